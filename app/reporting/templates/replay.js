// Brings the day that is on the page to life, until the signal `closed` is given.
function replay(closed) {
  const data = JSON.parse(byId("data").textContent);
  const [start, end] = data.span;
  const [[left, rowsTop], [right, rowsBottom]] = data.rows;
  const map = byId("map").querySelector("svg");
  const timeline = byId("timeline").querySelector("svg");
  const slider = byId("time");
  const steps = Number(slider.max);
  const STATES = { staying: "staying on a pile", break: "on a break", rest: "resting" };

  function draw(svg, name, attributes) {
    const element = document.createElementNS(svg.namespaceURI, name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    return svg.appendChild(element);
  }

  const pauseMarks = draw(map, "g", { id: "pauses" });
  const size = data.trucks.length > 100 ? 3 : data.trucks.length > 30 ? 4.5 : 6;
  const markers = data.trucks.map((truck, k) => {
    const marker = draw(map, "path", { d: `M0 ${-size}L${size} 0 0 ${size} ${-size} 0z`, stroke: "#1c2430", "stroke-width": 0.8, class: "truck", "data-truck": k });
    draw(marker, "title", {}).textContent = truck.id;
    return marker;
  });
  for (const mark of map.querySelectorAll("[data-station]")) {
    draw(mark, "title", {}).textContent = byId("station").options[Number(mark.dataset.station) + 1].text;
  }
  const badges = data.stations.map((node) => {
    const [x, y] = data.points[node];
    return draw(map, "text", { x, y: y + 19, "text-anchor": "middle", "font-size": 10, "font-weight": 700, fill: "#a84300", stroke: "#fff", "stroke-width": 3, "paint-order": "stroke" });
  });
  const cursor = draw(timeline, "line", { id: "cursor", y1: rowsTop, y2: rowsBottom, stroke: "#1c2430", "stroke-dasharray": "3 2" });

  function eventAt(truck, time) {
    const found = truck.events.find((event) => event[0] <= time && time < event[1]);
    if (!found) return null;
    const [from, until, activity, way, place, before, after, aim, behind, reached] = found;
    const share = (time - from) / (until - from);
    const pause = truck.pauses.find((spell) => spell[0] <= time && time < spell[1])?.[2];
    return { activity, way, place, share: behind + share * (reached - behind), aim, pause, charge: before === null ? null : Math.round(before + share * (after - before)) };
  }

  function along(way, share) {
    const points = way.map((node) => data.points[node]);
    const lengths = points.slice(1).map(([x, y], k) => Math.hypot(x - points[k][0], y - points[k][1]));
    let rest = share * lengths.reduce((a, b) => a + b, 0);
    for (const [k, length] of lengths.entries()) {
      if (rest < length) return points[k].map((value, axis) => value + (rest / length) * (points[k + 1][axis] - value));
      rest -= length;
    }
    return points.at(-1);
  }

  function describe(truck, event) {
    if (!event) return `${truck.id}: at its depot`;
    const counts = event.pause && event.pause !== event.activity ? `, as a ${event.pause}` : "";
    const battery = event.charge === null ? "" : `, battery ${event.charge}%`;
    return `${truck.id}: ${STATES[event.activity] ?? event.activity} (${event.aim})${counts}${battery}`;
  }

  function markPauses(truck) {
    pauseMarks.replaceChildren();
    for (const [, , kind, x, y] of truck?.pauses ?? []) {
      draw(pauseMarks, "path", { d: `M${x} ${y}l4 9h-8z`, fill: data.colours[kind], stroke: "#1c2430", "stroke-width": 0.6 });
    }
  }

  function show() {
    const share = slider.value / steps;
    const time = start + share * (end - start);
    const counts = {};
    const queues = data.stations.map(() => 0);
    data.trucks.forEach((truck, k) => {
      const event = eventAt(truck, time);
      const point = !event ? data.points[truck.depot] : event.way < 0 ? data.points[event.place] : along(data.ways[event.way], event.share);
      markers[k].setAttribute("transform", `translate(${point[0]} ${point[1]})`);
      markers[k].setAttribute("fill", event ? data.colours[event.activity] : "#fff");
      // Trucks that stand at their depot, or are just leaving it, would hide it.
      const home = !event || (event.activity !== "charging" && event.activity !== "queueing" && point.every((value, axis) => value === data.points[truck.depot][axis]));
      markers[k].setAttribute("visibility", home ? "hidden" : "visible");
      const activity = event ? event.activity : "at a depot";
      const state = STATES[activity] ?? activity;
      counts[state] = (counts[state] || 0) + 1;
      if (activity === "queueing") queues[data.stations.indexOf(event.place)] += 1;
    });
    badges.forEach((badge, k) => (badge.textContent = queues[k] ? `${queues[k]} waiting` : ""));
    for (const name of ["x1", "x2"]) cursor.setAttribute(name, left + share * (right - left));
    byId("clock").textContent = data.clock[slider.value];
    const chosen = data.trucks[byId("truck").value];
    byId("now").textContent = chosen ? describe(chosen, eventAt(chosen, time)) : "Trucks now: " + Object.entries(counts).map(([name, count]) => `${count} ${name}`).join(", ");
  }

  // A truck brings the stations that it uses with it, and a station its trucks.
  function choose(kind, value) {
    byId("truck").value = kind === "truck" ? value : "";
    byId("station").value = kind === "station" ? value : "";
    const number = value === "" ? -1 : Number(value);
    const trucks = kind === "truck" ? [number] : data.trucks.flatMap((truck, k) => (number >= 0 && truck.stations.includes(number) ? [k] : []));
    const stations = kind === "station" ? [number] : (data.trucks[number]?.stations ?? []);
    document.body.classList.toggle("choosing", number >= 0);
    markPauses(kind === "truck" ? data.trucks[number] : null);
    for (const [key, numbers] of [["truck", trucks], ["station", stations]]) {
      for (const element of document.querySelectorAll(`[data-${key}]`)) {
        element.classList.toggle("chosen", numbers.includes(Number(element.dataset[key])));
      }
    }
    show();
  }

  function underPointer(pointer) {
    const { x, y } = new DOMPoint(pointer.clientX, pointer.clientY).matrixTransform(timeline.getScreenCTM().inverse());
    const number = Math.floor(((y - rowsTop) / (rowsBottom - rowsTop)) * data.trucks.length);
    return { number, truck: data.trucks[number], share: Math.min(Math.max((x - left) / (right - left), 0), 1) };
  }

  function tell(pointer) {
    const { truck, share } = underPointer(pointer);
    if (truck) byId("pointer").textContent = `${data.clock[Math.round(share * steps)]} · ${describe(truck, eventAt(truck, start + share * (end - start)))}`;
  }

  timeline.addEventListener("pointermove", tell);
  timeline.addEventListener("click", (pointer) => {
    const { number, truck, share } = underPointer(pointer);
    pointer.stopPropagation();
    tell(pointer); // a finger taps without moving
    slider.value = share * steps;
    choose("truck", truck ? String(number) : "");
  });
  document.addEventListener("click", ({ target }) => {
    const element = target.closest("[data-truck], [data-station]");
    if (!element) return target.closest("#map") && choose("truck", "");
    const kind = "truck" in element.dataset ? "truck" : "station";
    const time = element.dataset.time;
    if (time) {
      slider.value = (steps * (time - start)) / (end - start);
      byId(kind === "truck" ? "timeline" : "map").scrollIntoView({ block: "center" });
    }
    choose(kind, !time && byId(kind).value === element.dataset[kind] ? "" : element.dataset[kind]);
  }, { signal: closed });
  for (const kind of ["truck", "station"]) byId(kind).addEventListener("change", () => choose(kind, byId(kind).value));
  slider.addEventListener("input", show);

  let playing = null;
  byId("play").addEventListener("click", () => {
    playing = playing ? clearInterval(playing) : setInterval(() => {
      slider.value = (Number(slider.value) + 1) % (steps + 1);
      show();
    }, 30);
    byId("play").textContent = playing ? "Pause" : "Play";
  });
  closed.addEventListener("abort", () => clearInterval(playing));
  choose("truck", "");
}
