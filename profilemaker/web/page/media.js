// The list of films and papers, each with the error to expect.

import { byId, element, removeButton } from "./dom.js";
import { filesOf, remove } from "./files.js";
import { askQuietly } from "./server.js";

const FAR_TITLES = {
  film: "Papers, though your target is a film",
  print: "Films, though your target is a print",
};

let listed = [];
let figuredFor = null; // the choices that the errors hold for
let [isFilling, isPaused] = [false, false];

/** The media, those that suit the target first. */
export const media = () => listed;

/** Lists the media for a target, with `wanted` chosen if it is among them. */
export function showMedia(target, wanted) {
  const isFar = ({ kind }) => target.kind in FAR_TITLES && kind !== target.kind;
  const near = [
    { id: "", title: target.own, also: "Same as the target" },
    ...target.media.filter((medium) => !isFar(medium)),
    ...(target.media.length ? filesOf("medium") : []).map((file) => ({
      id: file.id,
      title: file.name,
      also: "Your own",
      file,
    })),
  ];
  const far = target.media.filter(isFar);
  [listed, figuredFor] = [[...near, ...far], null];
  const chosen = listed.some(({ id }) => id === wanted) ? wanted : "";
  byId("near-media").replaceChildren(...near.map((medium) => card(medium, chosen)));
  byId("far-media").replaceChildren(...far.map((medium) => card(medium, chosen)));
  byId("far-title").textContent = FAR_TITLES[target.kind] ?? "";
  byId("far").hidden = !far.length;
  byId("far").open ||= far.some(({ id }) => id === chosen);
}

/** Clears the errors if these choices change them. */
export function resetFigures(choices) {
  const apart = (each) => JSON.stringify({ ...each, medium: "", name: "" });
  if (figuredFor && apart(figuredFor) === apart(choices)) {
    figuredFor.name = choices.name; // so that the profiles made for the list serve when chosen
    return;
  }
  figuredFor = { ...choices };
  for (const { id } of listed) showFigure(id, null);
}

/** Shows a medium's error from an answer, or with none that it is to come. */
export function showFigure(id, answer) {
  const [medium, verdict] = [listed.find((each) => each.id === id), answer?.verdict];
  const spoken = element("span", { className: "unseen" }, "error ");
  medium.isFigured = Boolean(answer);
  medium.figure.className = `figure ${verdict?.tone ?? ""}`;
  medium.figure.replaceChildren(...(verdict ? [spoken, verdict.figure] : [answer ? "–" : "…"]));
}

/** Leaves the processor to what the user is waiting for. */
export function pauseFigures() {
  isPaused = true;
}

/** Asks for the missing errors of the media in view, one at a time. */
export async function fillFigures() {
  isPaused = false;
  if (isFilling) return;
  isFilling = true;
  const isWanted = ({ isFigured, figure }) => !isFigured && !figure.closest("details:not([open])");
  for (let next; !isPaused && figuredFor && (next = listed.find(isWanted));) {
    const asked = figuredFor;
    const answer = await askQuietly("estimate", { ...asked, medium: next.id });
    if (asked !== figuredFor) continue;
    if (!answer.verdict && !answer.problem) break; // the target is changing
    showFigure(next.id, answer);
  }
  isFilling = false;
}

function card(medium, chosen) {
  const { id, title, also, file } = medium;
  medium.figure = element("span", { className: "figure" }, "…");
  return element(
    "label",
    { className: "card" },
    element("input", { type: "radio", name: "medium", value: id, checked: id === chosen }),
    element("span", {}, title, also && element("small", {}, also)),
    medium.figure,
    file && removeButton(title, () => remove(file)),
  );
}
