// The three tabs, and what each button does. The server computes and words everything.
//
// Its reply may have: `html`, the result; `reading`, the panel under a file; `errors`, messages by
// field; `error`, a message for no field; `fields`, values for the form; `choices`, on how to read
// the forecast; `note`; `files`, downloads in base 64; and `summary`, what is kept of a result.

import { fill, form, reveal, say, showErrors } from "./form.js";
import { Results } from "./results.js";
import { decoded, download, example, post, snapshot } from "./server.js";
import "./tips.js";
import { Upload } from "./upload.js";

const results = {
  plan: new Results("plan"),
  fit: new Results("fit"),
  compare: new Results("compare"),
};
const forecast = new Upload("forecast", readForecast);
const log = new Upload("log", fitLog);
const note = document.getElementById("inputs-note");
const scenarioError = document.getElementById("scenario-error");
const currentTab = () => document.body.dataset.tab;

function showTab() {
  const links = [...document.querySelectorAll("nav a")];
  const current = links.find((link) => link.hash === location.hash) ?? links[0];
  for (const link of links) link.ariaCurrent = link === current ? "page" : null;
  document.body.dataset.tab = current.hash.slice(1);
  document.title = `${current.textContent} · callblend`;
  showErrors();
  say(scenarioError);
}

function entries(tab) {
  return [...new FormData(form), ...(tab === "plan" ? forecast.entries : [])];
}

function markStale() {
  results.plan.markStale();
  results.compare.markStale();
}

// A reading is not cancelled, which would cost its warm process. A change meanwhile repeats it.
let reading = null;
let readsAsked = 0;

function readForecast() {
  results.plan.markStale();
  readsAsked += 1;
  reading ??= (async () => {
    forecast.form.ariaBusy = "true";
    let reply;
    for (let answered; answered !== readsAsked; ) {
      answered = readsAsked;
      reply = await post("read", forecast.entries);
    }
    say(forecast.error, reply.error);
    if (reply.reading) forecast.show(reply.reading);
    forecast.form.ariaBusy = reading = null;
  })();
  return reading;
}

async function fitLog() {
  const reply = await results.fit.run(log.entries);
  if (reply?.reading) log.show(reply.reading);
  if (!reply?.fields) return;
  fill(reply.fields);
  say(note, `The calls are as fitted to ${log.file.name}.`);
  markStale();
}

async function run(tab) {
  const running = results[tab].run(entries(tab));
  // A refusal of the inputs comes at once, and should not first scroll them out of view.
  const timer = setTimeout(() => results[tab].reveal(), 400);
  const reply = await running;
  clearTimeout(timer);
  if (!reply) return;
  const hasErrors = showErrors(reply.errors);
  if (tab === "plan") say(forecast.error, reply.errors?.file);
  if (reply.reading) forecast.show(reply.reading);
  if (reply.errors?.file) reveal(forecast.input);
  else if (reply.reading) reveal(forecast.panel.querySelector("[data-problem]"));
  else if (!hasErrors) results[tab].reveal();
}

// Gives whether the scenario could be loaded.
async function load(tab, file) {
  const reply = await snapshot(file).then(
    (copy) => post(`load-${tab}`, [["file", copy]]),
    (error) => ({ error: error.message }),
  );
  say(scenarioError, reply.error);
  say(note, reply.note);
  if (reply.error) return false;
  fill(reply.fields);
  markStale();
  if (tab === "plan") forecast.choose(reply.choices);
  if (tab === "plan" && forecast.file) await readForecast();
  return true;
}

async function save(tab) {
  const reply = await post(`save-${tab}`, entries(tab).filter(([name]) => name !== "file"));
  say(scenarioError, reply.error);
  showErrors(reply.errors);
  for (const file of Object.entries(reply.files ?? {})) download(decoded(...file));
}

async function tryExample(tab) {
  try {
    if (!(await load(tab, await example(`example-${tab}.toml`)))) return;
    say(note, "The example is a made-up center.");
    if (tab === "plan") await forecast.take(await example("example-forecast.csv"));
  } catch (error) {
    return results[tab].tell(error.message, "bad");
  }
  await run(tab);
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  run(currentTab());
});
form.addEventListener("input", ({ target }) => {
  if (target.type === "file") return;
  say(note);
  const tabs = target.closest("[data-tabs]").dataset.tabs.split(" ");
  for (const tab of tabs) results[tab].markStale();
});
document.getElementById("save").addEventListener("click", () => save(currentTab()));
document.getElementById("load").addEventListener("change", async ({ target }) => {
  if (target.files[0]) await load(currentTab(), target.files[0]);
  target.value = "";
});
document.addEventListener("click", ({ target }) => {
  const data = target.closest("button")?.dataset ?? {};
  if ("example" in data) tryExample(currentTab());
  if ("asForecast" in data) {
    location.hash = "plan";
    forecast.choose([]);
    forecast.take(results.fit.file(data.asForecast));
  }
});

// A file may be dropped anywhere. Left to itself, the browser would leave the page to show it.
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
document.addEventListener("drop", (event) => {
  const [file] = event.dataTransfer.files;
  document.body.classList.remove("dragging");
  if (!file) return;
  event.preventDefault();
  if (currentTab() === "fit") log.take(file);
  else if (currentTab() === "compare" || /\.toml$/i.test(file.name)) load(currentTab(), file);
  else forecast.take(file);
});

addEventListener("hashchange", showTab);
showTab();
