// Gives sliders to the figures that pba/_play.py writes. It only draws: every number is in the page.
"use strict";

(() => {
  const MARGIN = { top: 8, right: 16, bottom: 46, left: 64 }; // Pixels round the plot.

  function add(parent, tag, attributes = {}, text = "") {
    const drawn = tag === "svg" || parent instanceof SVGElement;
    const node = drawn
      ? document.createElementNS("http://www.w3.org/2000/svg", tag)
      : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return parent.appendChild(node);
  }

  function drawMark(parent, points, color, kind) {
    add(parent, "polyline", { points, class: kind, stroke: color, fill: color });
  }

  // Drawn at the size it has on the screen, so that its text is as large on a phone.
  function drawChart(chart, data, marks) {
    const outerWidth = chart.clientWidth;
    if (!outerWidth) return;
    const outerHeight = Math.min(340, Math.max(260, 0.6 * outerWidth));
    const width = outerWidth - MARGIN.left - MARGIN.right;
    const height = outerHeight - MARGIN.top - MARGIN.bottom;
    chart.replaceChildren();
    const svg = add(chart, "svg", { width: "100%", height: outerHeight, "aria-hidden": true });
    const plot = add(svg, "g", { transform: `translate(${MARGIN.left} ${MARGIN.top})` });
    const square = add(plot, "svg", {
      width, height, viewBox: "0 0 1000 1000", preserveAspectRatio: "none",
    });
    for (const [points, , color, kind] of marks) drawMark(square, points, color, kind);

    add(plot, "path", { class: "axis", d: `M0 0V${height}H${width}` });
    for (const [share, text] of data.x.ticks) {
      add(plot, "path", { class: "axis", d: `M${share * width} ${height}v4` });
      add(plot, "text", { x: share * width, y: height + 18, "text-anchor": "middle" }, text);
    }
    for (const [share, text] of data.y.ticks) {
      add(plot, "path", { class: "axis", d: `M0 ${(1 - share) * height}h-4` });
      add(plot, "text", { x: -7, y: (1 - share) * height + 4, "text-anchor": "end" }, text);
    }
    add(plot, "text", { x: width / 2, y: height + 39, "text-anchor": "middle" }, data.x.label);
    const upright = `translate(${13 - MARGIN.left} ${height / 2}) rotate(-90)`;
    add(plot, "text", { transform: upright, "text-anchor": "middle" }, data.y.label);
  }

  function drawLegend(legend, marks) {
    legend.replaceChildren();
    for (const [, label, color, kind] of marks.filter((mark) => mark[1])) {
      const entry = add(legend, "span");
      const points = kind === "area" ? "1,1 23,1 23,11 1,11 1,1" : "0,6 24,6";
      drawMark(add(entry, "svg", { width: 24, height: 12 }), points, color, kind);
      entry.append(label);
    }
  }

  function start(figure) {
    const data = JSON.parse(figure.querySelector("script").textContent);
    const live = add(figure, "div", { class: "play-live" });
    const chart = add(live, "div", { class: "play-chart", role: "img", "aria-label": data.alt });
    const legend = add(live, "div", { class: "play-legend" });
    const controls = data.sliders.map((slider) => {
      const label = add(live, "label", {}, `${slider.label}: `);
      const shown = add(label, "b");
      const input = add(label, "input", {
        type: "range", min: 0, max: slider.values.length - 1, value: slider.start,
        "aria-label": slider.label,
      });
      return { values: slider.values, shown, input };
    });
    const sentence = add(live, "p", { class: "play-text", "aria-live": "polite" });

    function update() {
      let position = 0; // Frames run through the last slider fastest.
      for (const { values, shown, input } of controls) {
        shown.textContent = values[input.valueAsNumber];
        input.setAttribute("aria-valuetext", shown.textContent);
        position = position * values.length + input.valueAsNumber;
      }
      const frame = data.frames[position];
      const marks = frame.marks.map((index) => data.marks[index]);
      drawChart(chart, data, marks);
      drawLegend(legend, marks);
      if (sentence.textContent !== frame.text) sentence.textContent = frame.text;
    }

    live.addEventListener("input", update);
    // The theme turns the page on the left and right arrows, which a slider needs.
    live.addEventListener("keydown", (event) => {
      if (event.key.startsWith("Arrow")) event.stopPropagation();
    });
    figure.classList.add("playing");
    update();
    new ResizeObserver(() => requestAnimationFrame(update)).observe(chart);
  }

  document.addEventListener("DOMContentLoaded", () => {
    document.querySelectorAll(".play").forEach(start);
  });
})();
