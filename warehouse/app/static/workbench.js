// The pages work as plain forms and links. This adds what saves a reload: live previews, sliders and progress.
"use strict";

const STOPPED = "The workbench does not answer. Start it again with “broodbook app”, and use the page that it opens.";
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const parse = (html) => new DOMParser().parseFromString(html, "text/html");
const say = (text) => (document.getElementById("status").textContent = text);
const problemIn = (html) => parse(html).querySelector("[data-problem]")?.textContent ?? html;

// Show another page in place of this one, keeping the focus, the scrolling and what is unfolded.
async function show(address, options, focusOn) {
  const main = document.querySelector("main");
  main.setAttribute("aria-busy", "true");
  try {
    const response = await fetch(address, options);
    const html = await response.text();
    if (!response.ok) return say(problemIn(html));
    const page = parse(html);
    const active = document.activeElement;
    const typed = active.matches("input:not([type=checkbox])") && active.value !== active.defaultValue && !active.dataset.sent;
    const unfolded = all("details[id][open]", main).map((item) => item.id);
    const scrolled = all("[data-keep-scroll]", main).map((item) => [item.id, item.scrollLeft, item.scrollTop]);
    main.replaceChildren(...page.querySelector("main").childNodes);
    document.title = page.title;
    history.pushState(null, "", response.url);
    shownAddress = location.pathname + location.search;
    for (const id of unfolded) document.getElementById(id)?.setAttribute("open", "");
    for (const [id, left, top] of scrolled) document.getElementById(id)?.scrollTo(left, top);
    const next = document.getElementById(focusOn || active.id) ?? main.querySelector("[autofocus]") ?? main;
    if (typed && next.id === active.id) next.value = active.value;
    next.focus({ preventScroll: next === main });
    if (next.type === "text") next.setSelectionRange(next.value.length, next.value.length);
    say("");
    start();
  } catch {
    say(STOPPED);
  } finally {
    main.removeAttribute("aria-busy");
  }
}

// One change at a time: a second one is made to the page that the first one brings.
let changing = null;
function change(form, button) {
  if (changing) return;
  const fields = new URLSearchParams(new FormData(form, button));
  const action = form.getAttribute("action") ?? location.pathname;
  if (form.contains(document.activeElement)) document.activeElement.dataset.sent = "true";
  changing = form.getAttribute("method") === "post" ? show(action, { method: "POST", body: fields }) : show(`${action}?${fields}`);
  changing.finally(() => (changing = null));
}

let sliding = false;
async function slide(form) {
  const fields = new URLSearchParams(new FormData(form));
  for (const quiet of all("[data-quiet]", form)) fields.delete(quiet.name);
  history.replaceState(null, "", (shownAddress = `${form.getAttribute("action")}?${fields}`));
  if (sliding) return;
  sliding = true;
  try {
    for (let asked; asked !== shownAddress; ) {
      const html = await (await fetch((asked = shownAddress))).text();
      const fresh = parse(html).querySelector(form.dataset.slide), shown = form.querySelector(form.dataset.slide);
      if (fresh) shown.replaceChildren(...fresh.childNodes);
      else alertIn(shown, problemIn(html));
    }
  } catch {
    say(STOPPED);
  }
  sliding = false;
}

function alertIn(place, text) {
  place.replaceChildren(Object.assign(document.createElement("p"), { className: "note error", role: "alert", textContent: text }));
}

async function load(place) {
  try {
    const response = await fetch(place.dataset.load);
    const html = await response.text();
    if (!response.ok) return alertIn(place, problemIn(html));
    place.replaceChildren(...parse(html).body.childNodes);
    const { open = [], top } = history.state ?? {};
    for (const id of open) document.getElementById(id)?.querySelector("details")?.setAttribute("open", "");
    if (top) scrollTo(0, top);
    else document.getElementById(location.hash.slice(1))?.scrollIntoView();
  } catch {
    alertIn(place, STOPPED);
  }
}

// The server holds each answer back for a moment, or until the work ends.
async function watch(place) {
  try {
    const address = new URL(location.href);
    address.searchParams.set("watching", "");
    while (place.isConnected) {
      const response = await fetch(address, { redirect: "manual" });
      const fresh = response.ok && parse(await response.text()).getElementById(place.id);
      if (!fresh) return location.replace(location.href);
      place.replaceChildren(...fresh.childNodes);
    }
  } catch {
    alertIn(place, STOPPED);
  }
}

async function download(link) {
  say(`${link.dataset.download}…`);
  try {
    const response = await fetch(link.href);
    if (!response.ok) return say(problemIn(await response.text()));
    const name = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
    const file = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href: file, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(file), 60000);
    say("");
  } catch {
    say(STOPPED);
  }
}

function countTicks() {
  const isTicked = all("[name=pick]:checked").length > 0;
  for (const button of all("[data-needs-tick]")) button.disabled = !isTicked;
}

function send(form) {
  say("Reading the files…");
  form.submit();
}

document.addEventListener("submit", (event) => {
  const form = event.target, button = event.submitter;
  if (button?.dataset.confirm && !confirm(button.dataset.confirm)) return event.preventDefault();
  if (changing) {
    // A field was left by this very click, so what is on show is about to change.
    event.preventDefault();
  } else if ("live" in form.dataset) {
    event.preventDefault();
    change(form, button);
  } else if ("many" in form.dataset) {
    for (const copy of all("[data-copy]", form)) copy.remove();
    for (const { name, value } of all("[data-value]")) {
      if (value) form.appendChild(Object.assign(document.createElement("input"), { type: "hidden", name, value })).dataset.copy = "";
    }
  } else if (form.dataset.busy) say(`${form.dataset.busy}…`);
});

document.addEventListener("change", ({ target }) => {
  const form = target.form;
  if ("all" in target.dataset) for (const box of all("[name=pick][type=checkbox]")) box.checked = target.checked;
  if (form && "drop" in form.dataset && target.files.length) send(form);
  else if (form && "live" in form.dataset && !("quiet" in target.dataset)) change(form);
  countTicks();
});

document.addEventListener("input", ({ target }) => {
  if (target.dataset.remember) sessionStorage.setItem(target.dataset.remember, target.value);
  else if (target.dataset.filter) {
    const words = target.value.toLowerCase();
    for (const row of all(`${target.dataset.filter} tbody tr`)) row.hidden = !row.cells[0].textContent.toLowerCase().includes(words);
  } else if (target.form?.dataset.slide) {
    const slider = target.form.querySelector(`[data-for="${target.id}"]`);
    if (target.dataset.for) document.getElementById(target.dataset.for).value = target.value;
    else if (slider) slider.value = target.value.replaceAll(",", "") || slider.max;
    slide(target.form);
  }
});

document.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  if (event.target.id === "status") say("");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  if (link.dataset.download) download(link);
  else if (link.dataset.live && changing) changing.then(() => setTimeout(() => document.getElementById(link.id)?.click()));
  else if (link.dataset.live) show(link.href, {}, link.dataset.live);
  else if ("back" in link.dataset && document.referrer) history.back();
  else {
    // The figures come late, so the browser cannot find its place in them again by itself.
    const open = all("figure[id] > details[open]").map((item) => item.parentNode.id);
    if (open.length) history.replaceState({ open, top: scrollY }, "");
    return;
  }
  event.preventDefault();
});

document.addEventListener("keydown", (event) => {
  const { target } = event;
  if (event.key !== "Enter" || !target.form) return;
  if ("submitKey" in target.dataset && (event.ctrlKey || event.metaKey)) target.form.requestSubmit();
  else if (target.matches("input") && "live" in target.form.dataset && target.form.reportValidity()) {
    event.preventDefault();
    change(target.form);
  }
});

for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    const form = document.querySelector("[data-drop]");
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    form?.classList.toggle("over", name === "dragover");
    if (name !== "drop") return;
    if (!form) return say("To bring a file, drop it on the page “Bring data”.");
    form.elements.files.files = event.dataTransfer.files;
    send(form);
  });
}

let shownAddress = location.pathname + location.search;
addEventListener("popstate", () => location.pathname + location.search !== shownAddress && location.reload());
addEventListener("pageshow", (event) => event.persisted && location.reload());

function start() {
  // What was typed beside one finding stays there while another is settled.
  for (const field of all("[data-remember]")) field.value ||= sessionStorage.getItem(field.dataset.remember) ?? "";
  all("[data-load]").forEach(load);
  all("[data-watch]").forEach(watch);
  countTicks();
}
document.documentElement.classList.add("scripted");
start();
