// The form of inputs, which planning a day and one interval share.

export const form = document.getElementById("inputs");

// Shows a sentence in an element, or hides the element if there is none.
export function say(element, text) {
  element.textContent = text ?? "";
  element.hidden = !text;
}

export function fill(values) {
  for (const [name, value] of Object.entries(values)) {
    const input = form.elements[name];
    if (input.type === "checkbox") input.checked = Boolean(value);
    else input.value = value;
    if (value) unfold(input);
    clearError(input);
  }
  refresh();
}

// Puts each message beside its field, and the focus on the first. Gives whether there was any.
export function showErrors(errors = {}) {
  const inputs = [...form.querySelectorAll(".field input")];
  inputs.forEach(clearError);
  const faulty = inputs.filter((input) => errors[input.name]);
  for (const input of faulty) {
    say(document.getElementById(`${input.name}-error`), errors[input.name]);
    input.setAttribute("aria-invalid", "true");
    unfold(input);
  }
  if (faulty.length) reveal(faulty[0]);
  return faulty.length > 0;
}

export function reveal(element) {
  element.focus({ preventScroll: true });
  element.scrollIntoView({ block: "center" });
}

function clearError(input) {
  if (!input.hasAttribute("aria-invalid")) return;
  input.removeAttribute("aria-invalid");
  say(document.getElementById(`${input.name}-error`));
}

function unfold(input) {
  const details = input.closest("details");
  if (details) details.open = true;
}

// Shows one way to describe a call, and a field's unit only while the text has none of its own.
function refresh() {
  form.dataset.way = form.elements.by_stage.checked ? "stages" : "whole";
  for (const unit of form.querySelectorAll(".unit")) {
    unit.hidden = /[a-z:%]/i.test(unit.previousElementSibling.value);
  }
}

form.addEventListener("input", (event) => {
  clearError(event.target);
  refresh();
});
refresh();
