"use strict";
const calm = matchMedia("(prefers-reduced-motion: reduce)");

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

// Steps through one execution. Step 0 is the drawing as it came: the start, with every cycle marked.
function stepper(outcome) {
  const [graph, controls, holdings, list] =
    [".graph", ".stepper", ".holdings", ".steps"].map(part => outcome.querySelector(part));
  const [back, status, next] = controls.children;
  const steps = [...list.children];
  const cycles = steps.map(step => JSON.parse(step.dataset.moves));
  const edges = [...graph.querySelectorAll(".edge")].map(shape => {
    const [line, core] = [...shape.children].map(path => path.getAttribute("d"));
    return { shape, agent: +shape.dataset.agent, item: +shape.dataset.item, classes: [...shape.classList], line, core };
  });
  const node = index => graph.querySelector(`[data-node="${index}"]`);
  const label = index => element("bdi", "", node(index).querySelector("text").textContent);
  let at = 0;

  function drawEdges() {
    for (const { shape, agent, item, classes } of edges) {
      shape.setAttribute("class", classes.join(" "));
      if (!at) continue;
      shape.classList.remove("used");
      if (classes.includes("hidden")) continue;
      cycles.slice(0, at).forEach((moves, index) => {
        for (const [receiver, moved, giver] of moves) {
          if (moved !== item) continue;
          if (giver === agent && shape.classList.contains("owns")) shape.classList.add("gone");
          else if (receiver === agent && shape.classList.contains("wants")) shape.classList.replace("wants", "owns");
          else continue;
          shape.classList.toggle("used", index === at - 1);
        }
      });
    }
    for (const { shape, line, core } of edges) shape.firstChild.setAttribute("d", shape.matches(".owns") ? core : line);
    for (const tag of graph.querySelectorAll(".order")) tag.style.visibility = at ? "hidden" : "";
  }

  function drawHoldings() {
    holdings.replaceChildren(...[...graph.querySelectorAll(".agent")].map(({ dataset }) => {
      const held = edges.filter(({ shape, agent }) => agent === +dataset.node && shape.matches(".owns:not(.gone)"));
      const chips = held.map(({ shape, item }) => {
        const state = at && shape.matches(".used") ? "arrived" : shape.matches(".fake") ? "fake" : "";
        return element("span", `chip ${state}`, label(item));
      });
      return element("li", "", label(dataset.node), " has ", ...(chips.length ? chips : [holdings.dataset.none]));
    }));
  }

  // A copy of the item travels from its giver, by way of its square, to its receiver.
  function carry([receiver, item, giver]) {
    const parcel = node(item).cloneNode(true);
    parcel.setAttribute("class", "parcel");
    parcel.removeAttribute("data-node");
    graph.append(parcel);
    const stops = [giver, item, receiver].map(index => {
      const { e, f } = node(index < 0 ? item : index).transform.baseVal[0].matrix;
      return { transform: `translate(${e}px, ${f}px) scale(${index === item ? 1 : 0.7})` };
    });
    parcel.animate(stops, { duration: 1300, easing: "ease-in-out" }).onfinish = () => parcel.remove();
  }

  function show(step) {
    if (step < 0 || step > steps.length) return;
    const forwards = step > at;
    at = step;
    for (const parcel of graph.querySelectorAll(".parcel")) parcel.remove();
    drawEdges();
    drawHoldings();
    if (forwards && !calm.matches) cycles[at - 1].forEach(carry);
    steps.forEach((entry, index) => { entry.ariaCurrent = index === at - 1 ? "step" : null; });
    list.scrollTop = at ? steps[at - 1].offsetTop - list.clientHeight / 3 : 0;
    status.textContent = at ? `After cycle ${steps[at - 1].value} of ${list.dataset.cycles}` : "At the start";
    back.ariaDisabled = at === 0;
    next.ariaDisabled = at === steps.length;
  }

  back.addEventListener("click", () => show(at - 1));
  next.addEventListener("click", () => show(at + 1));
  steps.forEach((entry, index) => entry.addEventListener("click", () => show(index + 1)));
  outcome.tabIndex = -1;
  outcome.addEventListener("keydown", event => {
    const step = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: steps.length }[event.key];
    if (step === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    show(step);
  });
  let paused = 0;
  addEventListener("beforeprint", () => { paused = at; show(0); });
  addEventListener("afterprint", () => show(paused));
  controls.hidden = holdings.hidden = false;
  show(0);
}

function copier(code) {
  const button = element("button", "", "Copy");
  button.addEventListener("click", () => {
    // The clipboard API is closed to sandboxed frames; this works in them, and otherwise leaves the text selected.
    getSelection().selectAllChildren(code.querySelector("code"));
    if (document.execCommand("copy")) button.textContent = "Copied";
  });
  button.addEventListener("blur", () => { button.textContent = "Copy"; });
  code.append(button);
}

document.querySelectorAll(".stepper").forEach(controls => stepper(controls.parentElement));
document.querySelectorAll(".code").forEach(copier);

let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = true;
});
addEventListener("afterprint", () => { for (const details of folded) details.open = false; });

// A link to a folded result unfolds it.
function unfold(anchor) {
  const target = document.getElementById(anchor.slice(1));
  if (target?.matches("details")) target.open = true;
}
unfold(location.hash);
addEventListener("hashchange", () => unfold(location.hash));
for (const link of document.querySelectorAll(".cell")) link.addEventListener("click", () => unfold(link.getAttribute("href")));

// In a notebook's frame, a link to an anchor would load the notebook itself.
if (location.protocol === "about:") {
  for (const link of document.querySelectorAll('a[href^="#"]')) {
    link.addEventListener("click", event => {
      event.preventDefault();
      document.querySelector(link.getAttribute("href")).scrollIntoView();
    });
  }
}
