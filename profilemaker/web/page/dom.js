// Making elements. Text is only ever set as text, so a file's name cannot become markup.

export const ARROWS = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

/** Shows some sentences under a title, or with none clears the place. */
export function showProblem(id, title, ...sentences) {
  const lines = sentences.filter(Boolean).map((text) => element("p", {}, text));
  byId(id).replaceChildren(...(lines.length ? [element("b", {}, title), ...lines] : []));
}

export function showWarnings(id, warnings) {
  byId(id).hidden = !warnings.length;
  byId(id)
    .querySelector("ul")
    .replaceChildren(...warnings.map((text) => element("li", {}, text)));
}

/** Tells a screen reader of something that the eye sees for itself. */
export function announce(text) {
  byId("news").textContent = text;
}

/** Returns an object whose properties outlast a reload. They must be replaced, not altered. */
export function remembered(name, first) {
  const read = () => ({ ...first, ...JSON.parse(sessionStorage.getItem(name)) });
  return new Proxy(first, {
    get: (_, key) => read()[key],
    set(_, key, value) {
      sessionStorage.setItem(name, JSON.stringify({ ...read(), [key]: value }));
      return true;
    },
  });
}

export function removeButton(name, onRemove) {
  // A double click's second half lands on the next row, which has moved up.
  const onclick = ({ detail }) => detail > 1 || onRemove();
  const button = element("button", { type: "button", className: "remove", onclick }, "×");
  button.setAttribute("aria-label", `Remove ${name}`);
  return button;
}
