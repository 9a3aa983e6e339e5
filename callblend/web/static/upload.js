// A place to drop a file, with the choices on how to read it.

import { say } from "./form.js";
import { snapshot } from "./server.js";

export class Upload {
  file = null;
  // Choices from a scenario wait for the next file. Any others belong to the file that they were for.
  #keepsChoices = false;

  // `onChange` is called when there is a new file, or a new choice for it.
  constructor(id, onChange) {
    this.form = document.getElementById(id);
    this.input = document.getElementById(`${id}-file`);
    this.error = document.getElementById(`${id}-file-error`);
    this.panel = this.form.querySelector("[data-reading]");
    this.onChange = onChange;
    this.form.addEventListener("submit", (event) => event.preventDefault());
    this.panel.addEventListener("change", onChange);
    this.input.addEventListener("change", async () => {
      await this.take(this.input.files[0]);
      this.input.value = "";
    });
  }

  get entries() {
    return [...new FormData(this.form), ["file", this.file]];
  }

  async take(file) {
    if (!file) return;
    try {
      this.file = await snapshot(file);
    } catch (error) {
      return say(this.error, error.message);
    }
    say(this.error);
    this.form.querySelector("[data-name]").textContent = file.name;
    this.form.classList.add("has-file");
    if (!this.#keepsChoices) this.panel.replaceChildren();
    this.#keepsChoices = false;
    await this.onChange();
  }

  choose(entries) {
    const hidden = ([name, value]) =>
      Object.assign(document.createElement("input"), { type: "hidden", name, value });
    this.panel.replaceChildren(...entries.map(hidden));
    this.#keepsChoices = entries.length > 0;
  }

  // Replaces the panel, and leaves the focus and what is unfolded as they were.
  show(html) {
    const focused = this.panel.contains(document.activeElement) && document.activeElement.id;
    const wasOpen = this.panel.querySelector("details")?.open ?? false;
    this.panel.innerHTML = html;
    this.panel.querySelector("details").open = wasOpen;
    const control = focused && document.getElementById(focused);
    if (!control) return;
    if (control.closest("details")) control.closest("details").open = true;
    control.focus();
  }
}
