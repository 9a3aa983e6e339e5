// One tab's results: the work in progress, the last answer, and the one that is kept.

import { say } from "./form.js";
import { decoded, download, post } from "./server.js";

const STALE = "The inputs have changed since this result. Run it again to bring it up to date.";

export class Results {
  kept = "";
  #reply = {};
  #running = null;
  #inputsChanged = false;

  constructor(action) {
    this.action = action;
    this.section = document.getElementById(`${action}-results`);
    this.section.addEventListener("click", ({ target }) => this.#press(target.closest("button")));
    this.section.addEventListener("change", ({ target }) => {
      this.section.querySelectorAll(".day").forEach((day, at) => {
        day.hidden = at !== target.selectedIndex;
      });
    });
  }

  // Gives the reply, or null if the work was cancelled or replaced by newer work.
  async run(entries) {
    this.#running?.abort();
    const running = (this.#running = new AbortController());
    const started = Date.now();
    const onProgress = (text) => say(this.#part("[data-progress]"), text);
    const tick = () => say(this.#part("[data-elapsed]"), `${Math.round((Date.now() - started) / 1e3)} s`);
    const clock = setInterval(tick, 1000);
    this.#inputsChanged = false;
    onProgress("Starting");
    tick();
    this.tell();
    this.#setBusy(true);
    const options = { signal: running.signal, onProgress };
    const reply = await post(this.action, [...entries, ["kept", this.kept]], options);
    clearInterval(clock);
    if (running !== this.#running) return null;
    this.#running = null;
    this.#setBusy(false);
    if (!reply) this.tell("Cancelled. Your inputs are as you left them.");
    else if (reply.error) this.tell(reply.error, "bad");
    else if ("html" in reply) this.#show(reply);
    else this.markStale();
    return reply;
  }

  // Brings the section into view, which on a phone lies below the form.
  reveal() {
    const top = this.section.getBoundingClientRect().top;
    if (top < 0 || top > innerHeight / 2) this.section.scrollIntoView();
  }

  tell(text, kind = "") {
    this.#part("[data-message]").className = `banner ${kind}`;
    say(this.#part("[data-message]"), text);
  }

  markStale() {
    this.#inputsChanged = true;
    if (this.#reply.html && !this.#running) this.tell(STALE, "warn");
  }

  file(name) {
    return decoded(name, this.#reply.files[name]);
  }

  #show(reply) {
    this.#reply = reply;
    this.#part("[data-result]").innerHTML = reply.html;
    if (this.kept) say(this.#part("[data-kept] span"), "This result is set beside the kept one.");
    if (this.#inputsChanged) this.markStale();
  }

  #setBusy(isBusy) {
    const working = this.#part(".working");
    if (working.contains(document.activeElement)) this.section.focus({ preventScroll: true });
    working.hidden = !isBusy;
    this.section.classList.toggle("busy", isBusy);
  }

  async #press(button) {
    const data = button?.dataset ?? {};
    if ("cancel" in data) this.#running?.abort();
    if ("download" in data) download(this.file(data.download));
    if ("keep" in data) {
      this.kept = JSON.stringify(this.#reply.summary);
      const advice = "Kept. Change an input and run it again to see the two side by side.";
      say(this.#part("[data-kept] span"), advice);
    }
    if ("forget" in data) {
      this.kept = "";
      this.#part(".what-if")?.remove();
      this.section.focus({ preventScroll: true });
    }
    this.#part("[data-kept]").hidden = !this.kept;
    if ("copy" in data) {
      await navigator.clipboard.writeText(this.#part("pre").textContent);
      button.textContent = "Copied";
    }
  }

  #part(selector) {
    return this.section.querySelector(selector);
  }
}
