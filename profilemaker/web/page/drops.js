// Files and folders that are dropped or chosen. Each comes as { file, folder }.

import { byId } from "./dom.js";

/** `onFiles` is given a promise of them, their purpose, and the element that they came through. */
export function watchForFiles(onFiles) {
  for (const input of document.querySelectorAll("input[type=file]")) {
    const take = () => {
      const chosen = [...input.files].map((file) => found(file, file.webkitRelativePath));
      input.value = "";
      onFiles(chosen, input.dataset.purpose, input);
    };
    input.addEventListener("change", take);
    if (input.files.length) take(); // chosen before this script had loaded
  }
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault(); // or a near miss would open the file in place of the page
    event.dataTransfer.dropEffect = zoneOf(event) ? "copy" : "none";
    light(zoneOf(event));
  });
  addEventListener("dragleave", (event) => event.relatedTarget || light(null));
  addEventListener("drop", (event) => {
    light(null);
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    const zone = zoneOf(event);
    if (zone) onFiles(dropped(event.dataTransfer), zone.dataset.drop, event.target);
  });
}

/** Until there is a profile, the whole page takes the target's files. */
function zoneOf({ target }) {
  const zone = target.closest?.("[data-drop]");
  return byId("choose").classList.contains("waiting") && !zone?.closest("#target")
    ? byId("target")
    : zone;
}

function light(zone) {
  for (const each of document.querySelectorAll("[data-drop]"))
    each.classList.toggle("dropping", each === zone);
}

const found = (file, path = "") => ({ file, folder: path.split("/").slice(0, -1).join("/") });

async function dropped({ items }) {
  // The browser takes the items back at the first `await`.
  const taken = [...items]
    .filter(({ kind }) => kind === "file")
    .map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  const each = ([entry, file]) => (entry?.isDirectory ? inside(entry) : [found(file)]);
  return (await Promise.all(taken.map(each))).flat();
}

/** A file that cannot be opened comes with only its name. */
async function inside(entry) {
  const unread = [{ unread: entry.name }];
  if (entry.isFile)
    return new Promise((resolve) =>
      entry.file(
        (file) => resolve([found(file, entry.fullPath.slice(1))]),
        () => resolve(unread),
      ),
    );
  const [reader, all] = [entry.createReader(), []];
  for (;;) {
    const some = await new Promise((resolve) => reader.readEntries(resolve, () => resolve(null)));
    if (!some?.length) return some ? all : [...all, ...unread];
    for (const each of some) all.push(...(await inside(each)));
  }
}
