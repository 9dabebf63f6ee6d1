"use strict";
const byId = (id) => document.getElementById(id);
let openDay = new AbortController();

// The worst days and a risky run wait in templates, and one day at a time is on the page.
const days = new Map([...document.querySelectorAll("template")].map((one) => [one.dataset.day, one.content]));
const usual = byId("replay") ? byId("replay").cloneNode(true) : [...days.values()][0];

function showDay(name) {
  openDay.abort();
  openDay = new AbortController();
  const day = days.get(name) ?? usual;
  byId("open-day").replaceChildren(day.cloneNode(true));
  for (const button of document.querySelectorAll("button[data-day]")) button.setAttribute("aria-pressed", days.get(button.dataset.day) === day);
  replay(openDay.signal);
}

addEventListener("click", (event) => {
  const button = event.target.closest("button[data-day]");
  if (!button) return;
  showDay(button.dataset.day);
  byId("open-day").scrollIntoView();
});
if (byId("replay")) replay(openDay.signal);
else if (usual) showDay("");

addEventListener("beforeprint", () => {
  for (const list of document.querySelectorAll("details.printed")) list.open = true;
});
