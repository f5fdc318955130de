// Taking the pictures away: all of them in a zip file, or one's restoring profile.

import { byId, element, showProblem } from "./dom.js";
import { ask, askQuietly, downloadAddress, watchProgress } from "./server.js";
import { counted, pictures, selected, showOnSheet } from "./sheet.js";

let convertedWith = null; // the request that the zip file is for

/** `request` returns the page's choices and edits as they are now. */
export function startConverting(request) {
  const key = () => JSON.stringify([request(), pictures()]);
  byId("convert").onclick = async () => {
    const asked = key();
    convertedWith = (await convert(request(), () => key() !== asked)) ? key() : null;
  };
  addEventListener("beforeunload", (event) => byId("converting").hidden || event.preventDefault());
  byId("remove-pictures").addEventListener("click", () => askQuietly("cancel"));
  byId("cancel").onclick = () => askQuietly("cancel");
  byId("download-restoring").onclick = async () => {
    const { problem } = await ask("restoring", { ...request(), file: selected().id }, "Restoring");
    showProblem("picture-problem", "The profile cannot be made", problem);
    if (!problem)
      element("a", { href: downloadAddress("restoring.icc", {}), download: "" }).click();
  };
  return () => {
    byId("convert").textContent = `Convert and download ${counted(pictures().length)}`;
    if (key() !== convertedWith) showOutcome("");
  };
}

/** Returns whether there is a zip file. */
async function convert(request, hasChanged) {
  showOutcome("");
  showProblem("convert-problem");
  showRunning(true);
  const stop = watchProgress(({ converting }) => converting && showStep(...converting));
  const answer = await askQuietly("convert", request);
  stop();
  showRunning(false);
  showProblem("convert-problem", "The pictures were not converted", answer.problem);
  if (answer.is_cancelled) showOutcome("Cancelled.");
  if (!answer.pictures) return false;
  const outcomes = Object.entries(answer.pictures);
  for (const [id, outcome] of outcomes) showOnSheet(id, outcome);
  const problems = outcomes.map(([, { problem }]) => problem).filter(Boolean);
  const warned = outcomes.filter(([, { warnings }]) => warnings?.length).length;
  showProblem("convert-problem", `${counted(problems.length)} could not be converted`, ...problems);
  const count = outcomes.length - problems.length;
  if (!count) return false;
  const warnings = warned ? ` See the warnings beside ${warned} of them, above.` : "";
  const held = `The zip file holds ${counted(count)}, at full size.`;
  const outdated = " It lacks what you changed meanwhile: convert again, or take it as it is.";
  showOutcome(held + (hasChanged() ? outdated : warnings), true);
  if (hasChanged()) byId("converted").className = "";
  else byId("zip").click();
  return true;
}

function showRunning(isRunning) {
  const hadFocus = ["convert", "cancel"].includes(document.activeElement.id);
  byId("convert").hidden = isRunning;
  byId("converting").hidden = !isRunning;
  showStep("Starting", 0);
  if (hadFocus) byId(isRunning ? "cancel" : "convert").focus();
}

function showStep(step, done) {
  byId("converting-step").textContent = `${step}…`;
  byId("converting-bar").value = done;
}

function showOutcome(text, isDone = false) {
  byId("converted").textContent = text;
  byId("converted").className = isDone ? "good" : "";
  byId("zip").hidden = !isDone;
  byId("zip").href = downloadAddress("pictures.zip", {});
}
