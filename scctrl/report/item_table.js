// Search, sort and pick in the table of all items. Users' text is only ever set as textContent.
(() => {
  const table = document.querySelector("table.items");
  const body = table.tBodies[0];
  const rows = [...body.rows];
  const sketches = JSON.parse(document.getElementById("sketches").textContent);
  const sketchOf = new Map(rows.map((row, place) => [row, sketches[place]]));
  const textOf = new Map(rows.map(row => [row, [...row.cells].map(c => c.textContent).join(" ").toLowerCase()]));
  const search = document.getElementById("search");
  const onlyFlagged = document.getElementById("flagged");
  const detail = document.getElementById("detail");
  const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const LOOKS = {
    sales: ["#222222", "sales"], orders: ["#D55E00", "orders"],
    mean: ["#0072B2", "forecast, with its 90% band"], stock: ["#009E73", "projected stock"],
  };

  function filter() {
    const wanted = search.value.trim().toLowerCase();
    for (const row of rows) {
      row.hidden = !textOf.get(row).includes(wanted) || (onlyFlagged?.checked && !row.classList.contains("flagged"));
    }
    const shown = rows.filter(row => !row.hidden).length;
    document.getElementById("shown").textContent = `${shown.toLocaleString("en")} of ${rows.length.toLocaleString("en")}`;
  }

  function sortBy(heading) {
    const column = heading.cellIndex;
    const asText = !column || heading.classList.contains("prose");
    const previous = heading.getAttribute("aria-sort");
    const rising = previous ? previous === "descending" : asText;
    const keyed = rows.map(row => {
      const text = row.cells[column].textContent;
      const key = asText ? text : parseFloat(text.replaceAll(",", ""));
      return {row, key, blank: asText ? !text : Number.isNaN(key)};
    });
    const collator = new Intl.Collator(undefined, {numeric: true});
    const compare = asText ? collator.compare : (a, b) => a - b;
    keyed.sort((a, b) => a.blank - b.blank || (rising ? 1 : -1) * compare(a.key, b.key) || 0);
    body.append(...keyed.map(each => each.row));
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
  }

  function element(parent, name, attributes, text) {
    const made = document.createElementNS(parent.namespaceURI, name);
    for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
    if (text !== undefined) made.textContent = text;
    return parent.appendChild(made);
  }

  // Pairs of a period and a share of the chart's height, with NaN for a gap.
  function decode([start, codes]) {
    return codes.match(/../g).map((code, age) => [
      start + age, code === "__" ? NaN : (64 * DIGITS.indexOf(code[0]) + DIGITS.indexOf(code[1])) / 4095,
    ]);
  }

  function roundTicks(low, high) {
    const rough = (high - low || 1) / 4, power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find(each => each * power >= rough);
    const first = Math.ceil(low / step);
    return Array.from({length: Math.floor(high / step) - first + 1}, (_, i) => (first + i) * step + 0);
  }

  function draw(svg, [firstLabel, lastLabel, low, high, coded]) {
    const series = Object.fromEntries(Object.entries(coded).map(([name, each]) => [name, decode(each)]));
    const width = svg.clientWidth, height = svg.clientHeight, left = 62, right = width - 10;
    const last = Math.max(1, ...Object.values(series).map(points => points.at(-1)[0]));
    // The few periods ahead get a fifth of the width, so that they can be read.
    const now = series.mean ? series.mean[0][0] - 1 : last;
    const split = left + (right - left) * Math.min(Math.max(now, 0) / last, series.mean ? 0.8 : 1);
    const x = t => t <= now ? left + (split - left) * t / Math.max(now, 1) : split + (right - split) * (t - now) / (last - now);
    const y = share => height - 24 - share * (height - 44);
    const at = ([t, share]) => `${x(t).toFixed(1)},${y(share).toFixed(1)}`;
    if (series.mean) {
      element(svg, "rect", {x: split, y: y(1), width: right - split, height: y(0) - y(1), fill: "#f3f3f3"});
      element(svg, "text", {x: right, y: y(1) - 6, "text-anchor": "end"}, "ahead, stretched");
    }
    for (const tick of roundTicks(low, high)) {
      const level = y((tick - low) / (high - low || 1));
      element(svg, "line", {x1: left, x2: right, y1: level, y2: level, stroke: tick ? "#e4e4e4" : "#777"});
      const text = tick.toLocaleString("en", {notation: high > 99999 ? "compact" : "standard", maximumSignificantDigits: 4});
      element(svg, "text", {x: left - 6, y: level + 4, "text-anchor": "end"}, text);
    }
    element(svg, "text", {x: left, y: height - 6}, firstLabel);
    element(svg, "text", {x: right, y: height - 6, "text-anchor": "end"}, lastLabel);
    if (series.low) {
      const outline = [...series.low, ...[...series.high].reverse()].map(at).join(" ");
      element(svg, "polygon", {points: outline, fill: "#56B4E9", stroke: "#56B4E9", "stroke-width": 4, opacity: 0.35});
    }
    for (const name of ["orders", "sales", "mean", "stock"].filter(each => series[each])) {
      const points = series[name], colour = LOOKS[name][0], known = i => points[i] && !Number.isNaN(points[i][1]);
      const path = points.map((point, i) => known(i) ? (known(i - 1) ? "L" : "M") + at(point) : "").join("");
      element(svg, "path", {d: path, fill: "none", stroke: colour, "stroke-width": name === "orders" ? 1 : 1.6, class: name});
      points.forEach((point, i) => {
        const alone = !known(i - 1) && !known(i + 1);
        if (known(i) && (alone || point[0] > now)) element(svg, "circle", {cx: x(point[0]), cy: y(point[1]), r: 2.5, fill: colour});
      });
    }
  }

  function addUp(list, lines) {
    for (const [label, amount, isTotal] of lines) {
      element(list, "dt", isTotal ? {class: "total"} : {}, label);
      element(list, "dd", isTotal ? {class: "total"} : {}, amount);
    }
  }

  function pick(row) {
    body.querySelector(".picked")?.classList.remove("picked");
    row.classList.add("picked");
    detail.replaceChildren();
    element(detail, "strong", {}, row.cells[0].textContent);
    const sketch = sketchOf.get(row);
    if (!sketch) return element(detail, "p", {class: "small"}, "There is nothing to draw.");
    for (const [name, [colour, label]] of Object.entries(LOOKS)) {
      if (sketch[4][name]) element(detail, "span", {class: "key small", style: `border-color: ${colour}`}, label);
    }
    const beside = element(detail, "div", {class: "beside"});
    if (!Object.keys(sketch[4]).length) {
      addUp(element(beside, "dl", {}), sketch[5]);
      return element(detail, "p", {class: "small"}, "It has no sales of its own to draw.");
    }
    const svg = beside.appendChild(document.createElementNS("http://www.w3.org/2000/svg", "svg"));
    if (sketch[5].length) addUp(element(beside, "dl", {}), sketch[5]);
    draw(svg, sketch);
  }

  function activate(event) {
    if (event.type === "keydown" && event.key !== "Enter") return;
    const heading = event.target.closest("thead th"), row = event.target.closest("tbody tr");
    if (heading) sortBy(heading);
    if (row) pick(row);
  }

  for (const target of [...table.tHead.rows[0].cells, ...rows]) target.tabIndex = 0;
  for (const type of ["click", "keydown"]) table.addEventListener(type, activate);
  search.addEventListener("input", filter);
  onlyFlagged?.addEventListener("change", filter);
  addEventListener("resize", () => pick(body.querySelector(".picked")));
  filter();
  pick(rows[0]);
})();
