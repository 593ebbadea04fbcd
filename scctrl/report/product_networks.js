// Draw the picked product's network. Users' text is only ever set as textContent.
// Below each supplier its shops stand in rows that fit the window, and then its depots, each above
// its own customers. The browser wraps a box's text, and the box is made as tall as that needs.
(() => {
  const networks = JSON.parse(document.getElementById("networks").textContent);
  const picker = document.getElementById("product"), svg = document.getElementById("network");
  const SVG = svg.namespaceURI, HTML = picker.namespaceURI;
  // In pixels: a box's widths; the gaps beside it, above a row's line, and for an arrow; and how
  // far a line runs from a box's left edge.
  const NARROWEST = 148, WIDEST = 220, BESIDE = 10, ABOVE = 14, ARROW = 30, INSET = 12;
  const byName = new Intl.Collator(undefined, {numeric: true}).compare;

  function add(parent, space, name, attributes, text = "") {
    const made = parent.appendChild(document.createElementNS(space, name));
    Object.entries(attributes).forEach(([key, value]) => made.setAttribute(key, value));
    made.textContent = text;
    return made;
  }

  // Gives the box's frame, whose height is still to be set.
  function addBox(place, x, y, width) {
    const kinds = `place ${place.kind}${place.cut ? " cut" : ""}`;
    const group = add(svg, SVG, "g", {class: kinds});
    if (place.source !== null) {
      const at = x + INSET;
      add(group, SVG, "path", {d: `M${at},${y - ARROW}V${y - 7}`});
      add(group, SVG, "polygon", {points: `${at - 5},${y - 9} ${at + 5},${y - 9} ${at},${y}`});
      add(group, SVG, "text", {x: at + 10, y: y - 10}, place.order);
    }
    const frame = add(group, SVG, "foreignObject", {x, y, width, height: 1});
    const box = add(frame, HTML, "div", {class: "box"}), title = add(box, HTML, "div", {});
    add(title, HTML, "strong", {dir: "auto"}, place.name);
    if (place.kind !== "shop") add(box, HTML, "div", {class: "role"}, place.role);
    if (place.cut) add(box, HTML, "div", {class: "shortfall"}, place.cut);
    const list = add(box, HTML, "dl", {});
    for (const [label, figure] of place.figures) {
      const line = add(list, HTML, "div", {});
      add(line, HTML, "dt", {}, label);
      add(line, HTML, "dd", {}, figure);
    }
    add(box, HTML, "div", {class: "note"}, place.note);
    return frame;
  }

  function draw() {
    const {caption, places} = networks[picker.value], room = svg.parentNode.clientWidth;
    const customers = new Map(places.map(place => [place, []])), suppliers = [];
    for (const place of [...places].sort((a, b) => byName(a.name, b.name))) {
      (place.source === null ? suppliers : customers.get(places[place.source])).push(place);
    }
    const columnsFrom = left => Math.max(1, Math.floor((room - left + BESIDE) / (NARROWEST + BESIDE)));
    let right = room;

    // With all that stands below it: a box that has customers is alone in its row.
    function drawRow(row, left, top, columns) {
      const fitting = Math.floor((room - left + BESIDE) / columns) - BESIDE;
      const width = Math.max(NARROWEST, Math.min(WIDEST, fitting));
      const lefts = row.map((_, column) => left + column * (width + BESIDE));
      const frames = row.map((place, column) => addBox(place, lefts[column], top, width));
      const height = Math.ceil(Math.max(...frames.map(frame => frame.firstChild.offsetHeight))) + 1;
      for (const frame of frames) frame.setAttribute("height", height);
      right = Math.max(right, lefts.at(-1) + width);
      return {bottom: drawCustomers(row[0], left, top + height), lastArrow: lefts.at(-1) + INSET};
    }

    function drawCustomers(supplier, left, top) {
      const all = customers.get(supplier), isDepot = place => customers.get(place).length > 0;
      const shops = all.filter(place => !isDepot(place)), depots = all.filter(isDepot);
      // An indent shows the level, and lets the supplier's line pass. A plain chain needs none.
      const isOneRow = depots.length ? all.length === 1 : shops.length <= columnsFrom(left);
      const start = isOneRow && !left ? 0 : left + (room > 3 * WIDEST ? 4 : 2) * INSET;
      const columns = Math.min(columnsFrom(start), shops.length), rows = [];
      for (let at = 0; at < shops.length; at += columns) rows.push([shops.slice(at, at + columns), columns]);
      rows.push(...depots.map(depot => [[depot], 1]));
      let bottom = top, joint = top;
      for (const [row, across] of rows) {
        const line = bottom + ABOVE, drawn = drawRow(row, start, line + ARROW, across);
        add(svg, SVG, "path", {d: `M${left + INSET},${joint}V${line}H${drawn.lastArrow}`});
        [bottom, joint] = [drawn.bottom, line];
      }
      return bottom;
    }

    svg.replaceChildren();
    svg.setAttribute("width", room);
    const end = suppliers.reduce((top, each) => drawRow([each], 0, top, 1).bottom + ARROW, 0);
    svg.setAttribute("width", right);
    svg.setAttribute("height", end - ARROW);
    document.getElementById("drawn").textContent = caption;
  }

  const hasCut = network => network.places.some(place => place.cut);
  const listed = [...networks.entries()].sort(([, a], [, b]) => hasCut(b) - hasCut(a) || byName(a.label, b.label));
  for (const [at, network] of listed) add(picker, HTML, "option", {value: at}, network.label);
  picker.addEventListener("change", draw);
  // A scroll bar that comes with the rest of the page narrows the room, as a resized window does.
  for (const type of ["load", "resize"]) addEventListener(type, draw);
  draw();
})();
