// Conveniences only: every page works without this file.
"use strict";

const SHORTCUT_OFF = "meterbook-search-shortcut-off";

function enhanceSearch(input) {
  const panel = document.getElementById("suggestions");
  const hint = input.form.querySelector("kbd");
  const options = () => [...panel.querySelectorAll("[role=option]")];
  const chosen = () => panel.querySelector("[aria-selected=true]");

  function choose(option) {
    options().forEach((other) => other.setAttribute("aria-selected", other === option));
    if (!option) return input.removeAttribute("aria-activedescendant");
    input.setAttribute("aria-activedescendant", option.id);
    option.scrollIntoView({ block: "nearest" });
  }

  function show(isOpen) {
    panel.hidden = !isOpen;
    input.setAttribute("aria-expanded", isOpen && options().length > 0);
    choose(null);
  }

  input.setAttribute("role", "combobox");
  input.setAttribute("aria-autocomplete", "list");
  input.setAttribute("aria-controls", "matches");
  show(false);

  panel.addEventListener("htmx:afterSwap", () => {
    show(document.activeElement === input && panel.children.length > 0);
    document.getElementById("search-status").textContent = panel.querySelector("p")?.textContent ?? "";
  });
  // Keeps the focus in the box, so that the list is still there when the click lands.
  panel.addEventListener("mousedown", (event) => event.preventDefault());
  input.addEventListener("blur", () => show(false));
  input.addEventListener("input", () => choose(null));
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const all = options();
    if (step && all.length) {
      if (panel.hidden) show(true);
      const from = chosen() ? all.indexOf(chosen()) : Math.min(0, -step);
      choose(all.at((from + step) % all.length));
    } else if (event.key === "Enter" && chosen()) {
      chosen().click();
    } else if (event.key === "Escape" && !panel.hidden) {
      show(false);
    } else {
      return;
    }
    event.preventDefault();
  });

  hint.hidden = Boolean(localStorage.getItem(SHORTCUT_OFF));
  document.addEventListener("keydown", (event) => {
    const isTyping = event.target.closest("textarea, select, input:not([type=radio], [type=checkbox])");
    if (event.key !== "/" || hint.hidden || isTyping || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    input.focus();
    input.select();
  });

  // Speech input can trip a one-key shortcut, so it can be turned off (WCAG 2.1.4).
  const setting = document.getElementById("search-shortcut");
  if (setting) {
    setting.closest("[hidden]").hidden = false;
    setting.checked = !hint.hidden;
    setting.addEventListener("change", () => {
      hint.hidden = !setting.checked;
      localStorage.setItem(SHORTCUT_OFF, setting.checked ? "" : "yes");
    });
  }
}

function refuseLargeFiles(input) {
  input.addEventListener("change", () => {
    const isTooLarge = input.files[0]?.size > Number(input.dataset.maxBytes);
    input.setCustomValidity(isTooLarge ? input.dataset.tooLarge : "");
    if (isTooLarge) input.reportValidity();
  });
  input.form.addEventListener("submit", (event) => {
    if (input.validity.customError && !input.reportValidity()) event.preventDefault();
  });
}

function addNoteShortcuts(box) {
  document.addEventListener("keydown", (event) => {
    // On a Mac the same keys begin ñ, so they are left alone while someone is typing.
    if (event.code !== "KeyN" || !event.altKey || event.ctrlKey || event.target.closest("input, textarea")) return;
    event.preventDefault();
    box.focus();
  });
  box.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && !event.repeat) box.form.requestSubmit();
  });
}

function closeWhenLeft(menu) {
  for (const type of ["click", "focusin"]) {
    document.addEventListener(type, ({ target }) => {
      if (!menu.contains(target)) menu.open = false;
    });
  }
  menu.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    menu.open = false;
    menu.querySelector("summary").focus();
  });
}

// A double click sends a form once. The wait is short because a download leaves the page in place.
const lastSent = new Map();
document.addEventListener("submit", (event) => {
  if (event.defaultPrevented || event.target.getAttribute("method") !== "post") return;
  if (event.timeStamp - (lastSent.get(event.target) ?? -Infinity) < 3000) event.preventDefault();
  else lastSent.set(event.target, event.timeStamp);
});
window.addEventListener("pageshow", () => lastSent.clear());

// A fragment request that was redirected means the session ended: go to sign-in as a whole page.
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  const asked = new URL(detail.pathInfo.requestPath, location.href);
  if (new URL(detail.xhr.responseURL).pathname !== asked.pathname) {
    detail.shouldSwap = false;
    location.reload();
  }
});

document.querySelectorAll("#search").forEach(enhanceSearch);
document.querySelectorAll("input[data-max-bytes]").forEach(refuseLargeFiles);
document.querySelectorAll("[data-quick-save]").forEach(addNoteShortcuts);
document.querySelectorAll("details.menu").forEach(closeWhenLeft);
document.querySelector("[aria-invalid=true]")?.focus();
document.querySelectorAll("[data-print]").forEach((button) => {
  button.hidden = false;
  button.addEventListener("click", () => print());
});
