// The form's options: which of them apply, what is to be said beside each, and keeping them.

import { byId, remembered } from "./dom.js";

export const form = byId("choices");
const fields = [...form.querySelectorAll("[data-only-for]")];
const controlIn = (field) => field.querySelector("[name]");
const state = remembered("options", { values: {} });

/** The options for which the target is fitted again. */
export const REFITTING = fields
  .filter((field) => "refits" in field.dataset)
  .map((field) => controlIn(field).name);

export function restoreOptions() {
  for (const [name, value] of Object.entries(state.values))
    if (form.elements[name]) form.elements[name].value = value;
  byId("more").open = fields.some((field) => controlIn(field).value);
}

/** Leaves out the options that do not apply. One that the target was fitted with has to stay. */
export function showOptions(target) {
  const kind = target?.kind === "negative" ? "negative" : "positive";
  for (const field of fields) {
    const control = controlIn(field);
    const applies =
      ["", kind].includes(field.dataset.onlyFor) ||
      ("refits" in field.dataset && control.value !== "");
    field.hidden = !applies || (control.name === "leds" && form.elements.lamp.value !== "leds");
    control.disabled = field.hidden;
  }
  byId("media").hidden = !target?.facts || kind === "negative";
  byId("negative-note").hidden = kind !== "negative";
  // Those that are left out are kept too: after a reload, they apply only once the target is read.
  const names = [...form.elements]
    .map(({ name }) => name)
    .filter((name) => name && name !== "medium");
  state.values = Object.fromEntries(names.map((name) => [name, form.elements[name].value]));
}

/** Repeats a problem beside any option that it names and the user has set. Returns the first. */
export function markOptions(problem = "") {
  for (const field of fields) {
    const control = controlIn(field);
    const isNamed = control.value !== "" && problem.includes(`“${control.labels[0].textContent}”`);
    field.querySelector(".fault").textContent = isNamed
      ? problem.replaceAll(" (under More options)", "")
      : "";
    control.setAttribute("aria-invalid", isNamed);
  }
  return form.querySelector(".field:has([aria-invalid=true])");
}

/** Says, beside each choice that is named, how it works against another. */
export function showNotes(notes = {}) {
  for (const note of document.querySelectorAll("[data-note]"))
    note.textContent = (notes[note.dataset.note] ?? "").replaceAll(" (under More options)", "");
}
