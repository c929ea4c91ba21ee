// Every page works without this script. With it, a password is judged as it is
// typed, and a refused form keeps what was entered. The server renders all that
// is shown; the script only puts the parts of an answer in their places.
"use strict";

const pauseInTyping = 150; // milliseconds

function reveal(button, shown) {
  for (const id of button.getAttribute("aria-controls").split(" ")) {
    document.getElementById(id).type = shown ? "text" : "password";
  }
  button.textContent = shown ? button.dataset.hide : button.dataset.show;
  button.dataset.shown = shown ? "yes" : "";
}

for (const button of document.querySelectorAll("button[data-show]")) {
  button.hidden = false;
  button.addEventListener("click", () => reveal(button, !button.dataset.shown));
  // A browser may remember what was sent from a plain text field.
  if (!button.form.matches("[data-live]")) {
    button.form.addEventListener("submit", () => reveal(button, false));
  }
}

function replaceParts(html) {
  const answer = new DOMParser().parseFromString(html, "text/html");
  const focused = document.activeElement?.id;
  const parts = answer.querySelectorAll("[data-part]");
  for (const part of parts) {
    document.getElementById(part.id)?.replaceChildren(...part.childNodes);
  }
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  return parts.length > 0;
}

function enliven(form) {
  const { password, again } = form.elements;
  const announcer = document.getElementById("announcer");
  const notices = document.getElementById("notices");
  let timer, typing;

  function stopTyping() {
    clearTimeout(timer);
    typing?.abort();
  }

  // While a password is typed, no other field's secret is sent.
  function fields(action) {
    const body = new URLSearchParams(new FormData(form));
    body.set("action", action);
    if (action !== "submit") {
      body.delete("old");
      body.delete("again");
    }
    return body;
  }

  function post(action, signal) {
    return fetch(form.getAttribute("action"), { method: "POST", body: fields(action), headers: { "X-Parts": "1" }, signal });
  }

  async function judge() {
    typing = new AbortController();
    try {
      const response = await post("type", typing.signal);
      if (!response.ok || response.redirected) throw new Error("not judged");
      replaceParts(await response.text());
      form.classList.remove("stale");
      const summary = document.querySelector("[data-summary]")?.dataset.summary ?? "";
      if (announcer.textContent !== summary) announcer.textContent = summary;
    } catch (error) {
      // The ticks on show belong to an earlier text. Submitting says what is wrong.
      if (error.name !== "AbortError") form.classList.add("stale");
    }
  }

  function compare() {
    again?.setCustomValidity(again.value && again.value !== password.value ? again.dataset.differs : "");
  }

  function changed(delay) {
    stopTyping();
    compare();
    notices.replaceChildren(); // The verdict was on another text.
    timer = setTimeout(judge, delay);
  }

  function use(suggestion) {
    password.value = suggestion;
    if (again) again.value = suggestion;
    reveal(form.querySelector("button[aria-controls~=password]"), true);
    password.focus();
    changed(0);
  }

  async function submit(action) {
    if (action === "submit") stopTyping();
    form.setAttribute("aria-busy", "true");
    try {
      const response = await post(action);
      if (response.redirected) return location.assign(response.url);
      if (!replaceParts(await response.text())) throw new Error("not an answer of the service");
      if (action === "submit" && response.ok) form.classList.remove("stale");
    } catch {
      notices.replaceChildren(document.getElementById("unreachable").content.cloneNode(true));
    } finally {
      form.removeAttribute("aria-busy");
    }
    notices.firstElementChild?.scrollIntoView({ block: "nearest" });
  }

  password.addEventListener("input", () => changed(pauseInTyping));
  form.elements.full_name?.addEventListener("input", () => changed(pauseInTyping));
  again?.addEventListener("input", compare);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const button = event.submitter;
    if (button?.name === "use") use(button.value);
    else if (!form.hasAttribute("aria-busy")) submit(button?.value || "submit");
  });
}

document.querySelectorAll("form[data-live]").forEach(enliven);
