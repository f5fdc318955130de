// The page follows its files and choices: the target, the profile, the picture, then the lists.

import { showComparison, startComparison } from "./compare.js";
import { startConverting } from "./convert.js";
import { startCorners } from "./corners.js";
import { byId, remembered } from "./dom.js";
import { editKey, edits, showEdits, startEdits } from "./edits.js";
import { filesOf, forget, startFiles } from "./files.js";
import { fillFigures, media, pauseFigures, resetFigures, showFigure, showMedia } from "./media.js";
import { REFITTING, form, markOptions, restoreOptions, showNotes, showOptions } from "./options.js";
import { linkResult, showOutcome, showResult, startResult } from "./result.js";
import { ask, openTab, quit } from "./server.js";
import { fillSheet, listSheet, startSheet } from "./sheet.js";
import { showNeeds, showTarget } from "./target.js";

const SCANS = ["scan", "readings", "profile"];
const TARGET_FILES = [...SCANS, "reference", "chart", "glare", "blank"];
const ABOUT_ONE_TARGET = ["target_medium", "bracket", "chart"]; // options that go when it does

const held = await openTab();
const state = remembered("main", {
  corners: {}, // by the scan's id
  wanted: "", // the medium that the user chose, whether or not this target offers it
  rebuild: false,
  read: null, // the last target that was read: its medium
  usedWith: {}, // by an optional file's id, the scans and references that it first served
});
let target = null; // the answer about the files and choices that `known.target` names
const known = { target: "", media: "" };
let [isWorking, isOutdated] = [false, false];

const ids = (...kinds) => filesOf(...kinds).map(({ id }) => id);
function choices() {
  const { space, file_format, ...options } = Object.fromEntries(new FormData(form));
  const isGiven = ids("profile").length && !state.rebuild; // and its options are out of sight
  const medium = media().some(({ id }) => id === state.wanted) ? state.wanted : "";
  const { corners, rebuild } = state;
  return { ...(isGiven ? {} : options), medium, corners, rebuild, space, file_format };
}

/** The choices that the profile depends on. */
function profileChoices() {
  const { space, file_format, ...rest } = choices();
  return rest;
}

/** Brings the page up to date. A change during the work starts it again, with what is known. */
async function update() {
  showOptions(target);
  listSheet();
  showEdits();
  showConverting();
  linkResult(profileChoices());
  isOutdated = true;
  if (isWorking) return;
  isWorking = true;
  try {
    while (isOutdated) {
      isOutdated = false;
      pauseFigures();
      for (const step of [updateTarget, updateProfile, updatePictures]) {
        if (!(await step()) || isOutdated) break;
      }
    }
  } finally {
    isWorking = false;
  }
}

async function updateTarget() {
  const now = choices();
  const names = ["corners", "rebuild", ...REFITTING];
  const fitting = Object.fromEntries(names.map((name) => [name, now[name] ?? ""]));
  const key = JSON.stringify([ids(...TARGET_FILES), fitting]);
  if (key !== known.target) {
    const isEnough = showNeeds();
    for (const id of ["found", "profile"]) byId(id).classList.add("stale");
    const answer = isEnough ? await ask("target", fitting, "Studying the target") : {};
    if (isOutdated) return false;
    [target, known.target] = [answer, key];
    if (target.facts) {
      const served = { scans: ids(...SCANS), references: ids("reference") };
      const optional = ids("chart", "glare", "blank").map((id) => [id, served]);
      state.usedWith = { ...Object.fromEntries(optional), ...state.usedWith };
      state.read = { medium: target.medium };
    }
    showOptions(target);
    showEdits(target.kind !== "negative");
    showOutcome("");
    await showTarget(target, fitting);
  }
  if (!target.facts) return false;
  const listKey = JSON.stringify([key, ids("medium")]);
  if (listKey !== known.media) {
    showMedia(target, state.wanted);
    known.media = listKey;
    linkResult(profileChoices());
  }
  showConverting();
  return true;
}

async function updateProfile() {
  if (target.is_given) return true;
  const now = choices();
  resetFigures(profileChoices());
  byId("profile").classList.add("stale");
  const answer = await ask("profile", now, "Making the profile");
  if (isOutdated) return false;
  byId("profile").classList.remove("stale");
  showResult(answer);
  markOptions(answer.problem);
  showNotes(answer.notes);
  showFigure(now.medium, answer);
  byId("pictures").classList.toggle("waiting", Boolean(answer.problem));
  return !answer.problem;
}

async function updatePictures() {
  const [now, every, study] = [profileChoices(), edits(), known.target];
  const keys = new Map(); // the sheet asks for each of them many times
  const requestFor = (file, changes = {}) => {
    if (!keys.has(file)) keys.set(file, JSON.stringify([file.id, editKey(file, every)]));
    const values = { ...now, ...changes, file: file.id };
    const key = JSON.stringify([values, study]) + (changes.look ? "" : keys.get(file));
    return { key, values: { ...values, edits: every } };
  };
  await showComparison(requestFor, now.medium, () => isOutdated);
  if (isOutdated) return;
  fillSheet(requestFor);
  fillFigures();
}

/** What was said of one target must not be applied to the next. */
async function takeFiles(added) {
  const isAdded = (...kinds) => added.some(({ kind }) => kinds.includes(kind));
  const { read } = state;
  if (read && isAdded("reference", "readings", "profile")) {
    state.read = null;
    for (const name of ABOUT_ONE_TARGET) form.elements[name].value = "";
    if (state.wanted === read.medium) state.wanted = "";
  }
  if (isAdded(...SCANS, "reference")) await forgetLeftovers();
  if (isAdded("profile") || !ids("profile").length) state.rebuild = false;
  const corners = Object.entries(state.corners).filter(([id]) => ids("scan").includes(id));
  state.corners = Object.fromEntries(corners);
  state.wanted = added.findLast(({ kind }) => kind === "medium")?.id ?? state.wanted;
  update();
}

/** A sheet or a blank belongs to one scanner, and a .cht file to one chart. */
async function forgetLeftovers() {
  const areGone = (earlier) => !earlier.some((id) => ids(...TARGET_FILES).includes(id));
  const isLeftOver = ({ id, kind }) => {
    const { scans, references } = state.usedWith[id] ?? {};
    return (
      scans && areGone(scans) && (kind !== "chart" || areGone(references) || !ids("scan").length)
    );
  };
  const leftovers = filesOf("chart", "glare", "blank").filter(isLeftOver);
  const names = leftovers.map(({ name }) => name).join(", ");
  byId("leftovers").textContent =
    names && `Taken away with the earlier target: ${names}. Add again any that you still need.`;
  await forget(leftovers);
}

restoreOptions();
form.addEventListener("submit", (event) => event.preventDefault());
addEventListener("change", ({ target: control }) => {
  if (control.form !== form || control.type === "file") return;
  if (control.name === "medium") state.wanted = control.value || target.medium;
  update();
});
const showConverting = startConverting(() => ({
  ...choices(),
  edits: edits(),
  study: known.target,
}));
startFiles(held, takeFiles);
startCorners((id, placed) => {
  const { [id]: earlier, ...others } = state.corners;
  state.corners = placed ? { ...others, [id]: placed } : others;
  known.target = "";
  update();
});
byId("rebuild").onclick = () => {
  state.rebuild = true;
  update();
};
byId("far").ontoggle = fillFigures;
byId("quit").onclick = quit;
startResult(profileChoices);
for (const start of [startComparison, startSheet, startEdits]) start(update);
update();
