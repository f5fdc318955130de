// The chosen profile: its verdict, and the ways to take it.

import { announce, byId, element, showProblem, showWarnings } from "./dom.js";
import { ask, downloadAddress } from "./server.js";

const OUTCOMES = {
  installed: ({ file, folder }) =>
    `Installed as ${file} in ${folder}. Restart your program to see it there.`,
  replaced: ({ file, folder }) =>
    `Replaced ${file} in ${folder}. Restart your program to use the new one.`,
  unchanged: ({ file, folder }) => `Already installed as ${file} in ${folder}.`,
  taken: ({ file }) =>
    `Another profile called ${file} is already installed. Replace it, or keep both by changing your scanner’s name above.`,
};

/** `choices` returns the page's choices as they are now. */
export function startResult(choices) {
  byId("install").onclick = () => install(choices());
  byId("replace").onclick = () => {
    byId("install").focus();
    install({ ...choices(), replace: true });
  };
  byId("glare-sheet").href = downloadAddress("glare-sheet.pdf", {});
  byId("download").onclick = () => showOutcome("");
  byId("download-set").onclick = () => downloadSet(choices());
  byId("copy").onclick = async () => {
    await navigator.clipboard.writeText(byId("command").textContent);
    byId("copy").textContent = "Copied";
  };
}

/** The links follow the choices at once, so that a quick click cannot fetch the profile before. */
export function linkResult(choices) {
  byId("download").href = downloadAddress("profile.icc", choices);
  byId("report").href = downloadAddress("report.html", choices);
}

export function showResult(answer) {
  showProblem("profile-problem", "This profile cannot be made", answer.problem);
  byId("profile").hidden = Boolean(answer.problem);
  if (answer.problem) return;
  const { verdict } = answer;
  if (byId("command").textContent !== answer.command) showOutcome("");
  byId("verdict").className = `verdict ${verdict.tone}`;
  for (const id of ["word", "headline", "basis"]) byId(id).textContent = verdict[id];
  for (const id of ["description", "how"]) byId(id).textContent = answer[id];
  // Each word is kept whole, or a line might break between an option's hyphens and its name.
  const words = answer.command.split(/( +)/);
  byId("command").replaceChildren(
    ...words.map((word) => (word.trim() ? element("span", {}, word) : word)),
  );
  const tile = ([value, label]) =>
    element("div", {}, element("dt", {}, label), element("dd", {}, value));
  byId("tiles").replaceChildren(...verdict.tiles.map(tile));
  byId("install").hidden = answer.is_dcp;
  byId("see-warnings").hidden = byId("target-warnings").hidden;
  byId("copy").textContent = "Copy";
  showWarnings("profile-warnings", answer.warnings);
  announce(`The profile is ready. ${verdict.word} ${verdict.headline}`);
}

export function showOutcome(text, isDone = true) {
  byId("outcome").textContent = text;
  byId("outcome").className = text && isDone ? "good" : "";
  byId("replace").hidden = isDone;
  showProblem("save-problem");
}

async function install(choices) {
  const answer = await ask("install", choices, "Installing");
  showOutcome(answer.problem ? "" : OUTCOMES[answer.action](answer), answer.action !== "taken");
  if (answer.problem) {
    showProblem(
      "save-problem",
      "The profile was not installed",
      answer.problem,
      "You can download it instead.",
    );
  }
}

async function downloadSet(choices) {
  const { problem, count } = await ask("set", choices, "Making the set");
  showOutcome(
    problem ? "" : `The zip file holds ${count} profiles, each named after what it is for.`,
  );
  showProblem("save-problem", "The set cannot be made", problem);
  if (!problem) element("a", { href: downloadAddress("set.zip", choices), download: "" }).click();
}
