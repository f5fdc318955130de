// One picture in two versions, with a divider to slide between them.

import { byId, element, showProblem } from "./dom.js";
import { filesOf, pathOf } from "./files.js";
import { media } from "./media.js";
import { ask } from "./server.js";
import { remarks, selected } from "./sheet.js";

const [AS_SCANNED, CHOSEN] = ["(as scanned)", "(chosen)"];
const SIDES = { left: AS_SCANNED, right: CHOSEN };

const shown = {}; // each side's answer, with the key that it was asked under

export function startComparison(onChange) {
  for (const side in SIDES) byId(`${side}-side`).onchange = onChange;
  byId("slider").oninput = ({ target }) => {
    byId("wipe").style.setProperty("--at", `${target.value}%`);
    target.setAttribute("aria-valuetext", `${target.value} % from the left`);
  };
}

/** Shows the selected picture, or until there is one the target. See `fillSheet` for `requestFor`. */
export async function showComparison(requestFor, chosen, isOutdated) {
  const file = selected() ?? filesOf("scan")[0];
  const loaded = {};
  for (const side in file ? SIDES : {}) {
    const menu = fillMenu(side, chosen);
    const changes = { [AS_SCANNED]: { look: "as_scanned" }, [CHOSEN]: {} };
    const { key, values } = requestFor(file, changes[menu.value] ?? { medium: menu.value });
    if (isOutdated()) return;
    const answer =
      key === shown[side]?.key
        ? shown[side]
        : await ask("picture", values, "Converting the picture");
    loaded[side] = { ...answer, key, alt: `${pathOf(file)}: ${menu.selectedOptions[0].text}` };
  }
  const answers = Object.values(Object.assign(shown, loaded));
  // If a click has spoilt one side, the other is needed to click again.
  const whole = file && answers.find(({ picture }) => picture);
  byId("comparison").hidden = !whole;
  const problem = file && answers.find((each) => each.problem)?.problem;
  showProblem("picture-problem", "This picture cannot be converted like this", problem);
  byId("download-restoring").hidden = !shown.right?.is_restored;
  if (!whole) return;
  for (const side in SIDES) {
    const { picture, alt } = shown[side].picture ? shown[side] : whole;
    Object.assign(byId(`${side}-picture`), { src: picture, alt });
  }
  byId("wipe").style.setProperty("--aspect", whole.size[0] / whole.size[1]);
  byId("picture-remarks").replaceChildren(...remarks({ ...shown.right, problem: null }));
}

function fillMenu(side, chosen) {
  const menu = byId(`${side}-side`);
  const title = media().find(({ id }) => id === chosen)?.title;
  const entries = [
    [AS_SCANNED, "No profile"],
    [CHOSEN, media().length > 1 ? `Your profile: ${title}` : "Your profile"],
    ...(media().length > 1 ? media().map(({ id, title }) => [id, `Profile for ${title}`]) : []),
  ];
  const wanted =
    menu.length && entries.some(([value]) => value === menu.value) ? menu.value : SIDES[side];
  menu.replaceChildren(...entries.map(([value, text]) => element("option", { value }, text)));
  menu.value = wanted;
  return menu;
}
