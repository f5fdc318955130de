// Step 1: what was read from the target's files, or what is wrong with them.

import { focusCorners, hideCorners, showCorners } from "./corners.js";
import { announce, byId, element, showProblem, showWarnings } from "./dom.js";
import { annotateScans, filesOf } from "./files.js";
import { markOptions } from "./options.js";
import { ask } from "./server.js";

const has = (...kinds) => filesOf(...kinds).length > 0;

/** Says what to add next, or what is not used. Returns whether the files are enough. */
export function showNeeds() {
  const isEnough = has("readings", "profile") || (has("scan") && has("reference"));
  byId("next").textContent = isEnough ? whatIsUnused() : whatIsMissing();
  return isEnough;
}

function whatIsMissing() {
  if (has("scan")) return "Now add the target’s reference file.";
  return has("reference") ? "Now add the scan of the target." : "";
}

function whatIsUnused() {
  const [[readings], [reference]] = [filesOf("readings"), filesOf("reference")];
  if (!readings || !reference) return "";
  return has("scan")
    ? `${readings.name} is not used, as there is a scan with its reference.`
    : `${reference.name} is not used, as ${readings.name} holds the target’s colours too.`;
}

/** `fitting` are the choices that the answer is for. */
export async function showTarget(target, fitting) {
  const { corners, rebuild, ...options } = fitting;
  const [isRead, isGiven] = [Boolean(target.facts), Boolean(target.is_given)];
  const title = target.lost
    ? "No chart that matches the reference was found"
    : "The target could not be used";
  showProblem("target-problem", title, target.problem);
  showWarnings("target-warnings", target.warnings ?? []);
  byId("found").hidden = !isRead;
  byId("found").classList.remove("stale");
  for (const step of document.querySelectorAll(".step")) step.classList.toggle("waiting", !isRead);
  byId("choose").hidden = byId("result").hidden = byId("advice").hidden = isGiven;
  byId("pictures").querySelector(".number").textContent = isGiven ? 2 : 4;
  byId("rebuild").hidden = !target.can_rebuild;
  // An option or an optional file may be the cause of a problem, so it must stay within reach.
  byId("extras").hidden = !isRead && !has("glare", "blank");
  byId("glare-slot").hidden = !has("scan", "glare");
  if (target.problem && Object.values(options).some(Boolean)) {
    byId("choose").classList.remove("waiting");
    byId("more").open = true;
  }
  byId("profile").hidden ||= !isRead;
  showScans(target, fitting);
  const option = markOptions(target.problem);
  if (target.problem) (option ?? byId("target-problem")).scrollIntoView({ block: "nearest" });
  if (target.lost) {
    const title = "If the reference is right, show where the chart is";
    return showCorners(target.lost, corners[target.lost], title);
  }
  if (!(target.problem && Object.keys(corners).length)) hideCorners();
  if (!isRead) return;
  byId("grid").hidden = !target.picture;
  if (target.picture) byId("grid-picture").src = target.picture;
  const fact = ([label, value]) => [element("dt", {}, label), element("dd", {}, value)];
  byId("facts").replaceChildren(...target.facts.flatMap(fact));
  byId("found-title").textContent = `The ${has("profile") ? "profile" : "target"} has been read`;
  announce(byId("found-title").textContent);
}

/** Marks the scans that were left out, and lets any one's corners be moved. */
function showScans(target, fitting) {
  const moveCorners = async ({ id, name }) => {
    const known = fitting.corners[id] ?? (id === target.shown ? target.corners : null);
    const found =
      known ?? (await ask("corners", { ...fitting, file: id }, "Reading the scan")).corners;
    await showCorners(id, found, `Show where the chart is in ${name}`);
    byId("found").hidden = true;
    focusCorners();
  };
  byId("move-corners").onclick = () =>
    moveCorners(filesOf("scan").find(({ id }) => id === target.shown));
  annotateScans((file) => {
    if (filesOf("scan").length < 2 || !(target.facts || target.lost)) return [];
    const onclick = () => moveCorners(file);
    const ariaLabel = `Corners of ${file.name}`;
    return [
      target.left_out?.includes(file.id) && element("small", { className: "left-out" }, "left out"),
      element("button", { type: "button", className: "link", onclick, ariaLabel }, "Corners"),
    ];
  });
}
