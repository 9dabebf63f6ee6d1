"use strict";
const byId = (id) => document.getElementById(id);
let openDay = new AbortController();

// Each of the worst days waits in a template, and one at a time is on the page.
function showDay(name) {
  openDay.abort();
  openDay = new AbortController();
  const template = [...document.querySelectorAll("template")].find((one) => one.dataset.day === name);
  byId("open-day").replaceChildren(template.content.cloneNode(true));
  for (const button of document.querySelectorAll("button[data-day]")) button.setAttribute("aria-pressed", button.dataset.day === name);
  replay(openDay.signal);
}

for (const button of document.querySelectorAll("button[data-day]")) {
  button.addEventListener("click", () => {
    showDay(button.dataset.day);
    byId("open-day").scrollIntoView();
  });
}
if (byId("open-day")) showDay(document.querySelector("template").dataset.day);
else if (byId("replay")) replay(openDay.signal);

addEventListener("beforeprint", () => {
  for (const list of document.querySelectorAll("details.printed")) list.open = true;
});
