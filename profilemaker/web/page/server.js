// Talking to profilemaker. Every answer is an object, with `problem` if something is wrong.

import { byId } from "./dom.js";

const PROGRESS_MS = 350; // a shorter wait is not worth a progress bar
const STOPPED = { problem: "profilemaker is no longer running." };

let tab = "";
let waits = 0;

/** Opens this tab's workspace, and returns the files that it held before a reload. */
export async function openTab() {
  // A duplicated tab inherits the key, but is not to share the files. The page before a reload
  // leaves word; one that crashed leaves its lock free.
  const earlier = sessionStorage.getItem("tab");
  const isOurs = earlier && (sessionStorage.getItem("left") || (await isFree(earlier)));
  const answer = await post(`tabs?earlier=${isOurs ? earlier : ""}`);
  if (answer.problem) return [];
  if (answer.tab !== earlier) sessionStorage.clear();
  sessionStorage.setItem("tab", answer.tab);
  sessionStorage.removeItem("left");
  navigator.locks.request(answer.tab, () => new Promise(() => {}));
  tab = `tabs/${answer.tab}`;
  addEventListener("pagehide", () => {
    sessionStorage.setItem("left", "yes");
    navigator.sendBeacon(`${tab}/leave`);
  });
  addEventListener("pageshow", (event) => event.persisted && location.reload());
  return answer.files;
}

const isFree = (name) => navigator.locks.request(name, { ifAvailable: true }, Boolean);

export const askQuietly = (question, choices) => post(`${tab}/${question}`, choices);

/** Asks, and shows progress if the answer is slow. `doing` stands in until a step is named. */
export async function ask(question, choices, doing) {
  const stop = watchProgress(({ step, done }) =>
    showProgress(step && done < 1 ? step : doing, done < 1 && done),
  );
  const answer = await waiting(askQuietly(question, choices));
  stop();
  return answer;
}

/** Keeps giving `show` the server's progress, until the function that it returns is called. */
export function watchProgress(show) {
  let isWatching = true;
  const poll = async () => {
    const progress = isWatching && (await fetched(`${tab}/progress`));
    if (!isWatching) return;
    show(progress);
    setTimeout(poll, PROGRESS_MS);
  };
  setTimeout(poll, PROGRESS_MS);
  return () => (isWatching = false);
}

/** Sends one of `count` files. Unlike `fetch`, this way tells how far it has come. */
export function upload(file, place, [done, count]) {
  const sent = new Promise((resolve) => {
    const [request, start] = [new XMLHttpRequest(), performance.now()];
    request.open("PUT", `${tab}/files?${new URLSearchParams(place)}`);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => {
      if (count > 2 || performance.now() - start > PROGRESS_MS)
        showProgress(`Loading ${file.name}`, (done + loaded / total) / count);
    };
    request.onload = () => resolve(request.response ?? stopped());
    request.onerror = async () => {
      await fetched(`${tab}/progress`); // which finds out whether the server is still there
      resolve({
        problem: `${file.name}: could not be copied. Check that it is still there.`,
      });
    };
    request.send(file);
  });
  return waiting(sent);
}

export function downloadAddress(name, choices) {
  return `${tab}/${name}?${new URLSearchParams({ choices: JSON.stringify(choices) })}`;
}

export async function quit() {
  await post("quit");
  stopped();
}

function post(address, values = {}) {
  const headers = { "Content-Type": "application/json" };
  return fetched(address, { method: "POST", headers, body: JSON.stringify(values) });
}

async function fetched(address, options) {
  if (!byId("stopped").hidden) return STOPPED;
  try {
    return await (await fetch(address, options)).json();
  } catch {
    return stopped();
  }
}

function stopped() {
  for (const part of document.querySelectorAll("main, footer, #busy")) part.hidden = true;
  byId("stopped").hidden = false;
  byId("stopped").focus();
  return STOPPED;
}

async function waiting(promise) {
  waits += 1;
  const answer = await promise;
  waits -= 1;
  setTimeout(() => (byId("busy").hidden ||= !waits), 50); // the next step may follow at once
  return answer;
}

function showProgress(step, done) {
  byId("busy").hidden = false;
  if (byId("step").textContent !== `${step}…`) byId("step").textContent = `${step}…`;
  if (done) byId("bar").value = done;
  else byId("bar").removeAttribute("value");
}
