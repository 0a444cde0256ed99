// Shows the chosen terminal, train or rotation. Users' text enters the page only as text nodes, and a chart only
// through label().
function explore(data) {
  const DAY = 1440, WEEK = 7 * DAY, DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"], WEEKS_SHOWN = 12;
  const BRIEF = 16; // A cell of no more characters stays on one line.
  const ROWS_IN_A_COLUMN = 80;
  const pad = (number) => String(number).padStart(2, "0");
  const when = (minute) => `${DAYS[Math.floor(minute / DAY) % 7]} ${pad(Math.floor(minute / 60) % 24)}:${pad(minute % 60)}`;
  const label = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const words = (name) => name.replace("_", " ");
  const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
  // Plotly labels an axis of dates at any zoom, so the week is drawn on one that begins on a Monday.
  const date = (minute) => new Date(Date.UTC(2024, 0, 1, 0, minute)).toISOString().slice(0, 16);
  const weekAxis = { type: "date", range: [date(0), date(WEEK)], tickformat: "%a %H:%M" };

  const places = new Map(data.terminals), place = (terminal) => places.get(terminal);
  const hasTypes = data.types.length > 0, typeIds = data.types.map((type) => type.id);
  const keyOf = (...parts) => JSON.stringify(parts);
  const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

  function rowAt(name, row) {
    return Object.fromEntries(Object.entries(data.tables[name]).map(([column, packed]) => [column, packed.values[packed.codes[row]]]));
  }

  function allRows(name) {
    return name in data.tables ? Object.values(data.tables[name])[0].codes.map((_, row) => rowAt(name, row)) : [];
  }

  function rowsWhere(name, key, value) {
    const { values, codes } = data.tables[name][key], wanted = values.indexOf(value);
    return codes.flatMap((code, row) => (code === wanted && code >= 0 ? [rowAt(name, row)] : []));
  }

  // A consist is a count for each type. They are kept by what they are of, and by their leg or light move.
  const consists = new Map();
  const consist = (...key) => consists.get(keyOf(...key)) ?? typeIds.map(() => 0);
  const inWords = (units) => units.flatMap((number, type) => (number ? [`${number} × ${typeIds[type]}`] : [])).join(" + ");
  const say = hasTypes ? inWords : sum; // With no types listed, a consist has one count.
  const beyond = (units, others) => units.map((number, type) => Math.max(number - others[type], 0));
  function note(typeId, number, ...key) {
    const units = consist(...key);
    units[typeIds.indexOf(typeId)] += number;
    consists.set(keyOf(...key), units);
  }
  for (const row of allRows("consists")) {
    const counts = { active: row.active, deadhead: row.deadhead, aboard: row.active + row.deadhead };
    for (const [what, number] of Object.entries(counts)) note(row.type_id, number, what, row.train_id, row.start_day, row.leg);
  }
  for (const row of allRows("light_consists")) {
    note(row.type_id, row.units, "light", row.from_terminal, row.to_terminal, row.departure_minute % WEEK);
  }

  function draw(picker, traces, x, y, extra) {
    const layout = structuredClone(data.layout), element = picker.querySelector(".drawn");
    layout.margin = { l: 50, r: 10, t: traces.length > 1 || hasTypes ? 36 : 10, b: 60 };
    for (const [axis, title] of [["xaxis", x], ["yaxis", y]]) {
      layout[axis].title.text = title;
      extra[axis] = { ...layout[axis], automargin: false, ...structuredClone(extra[axis]) };
    }
    element.style.height = `${extra.height}px`;
    plot(element, traces, { ...layout, ...extra });
  }

  function list(picker, header, rows) {
    const table = picker.querySelector("table");
    table.replaceChildren();
    table.parentElement.scrollTop = 0;
    const head = table.createTHead().insertRow(), body = table.createTBody();
    for (const textContent of header) head.append(Object.assign(document.createElement("th"), { textContent }));
    for (const cells of rows) {
      const row = body.appendChild(document.createElement("tr"));
      for (const textContent of cells) {
        Object.assign(row.insertCell(), { textContent, className: String(textContent).length <= BRIEF ? "brief" : "" });
      }
    }
  }

  // What there is to do at a terminal: a job for each move that units come off or go on, in order of time.
  function jobsAt(terminal) {
    const stops = new Set(allRows("work_events").map((event) => keyOf(event.train_id, event.start_day, event.before_leg)));
    const jobs = new Map();
    function jobFor(link, side, other, minute) {
      const train = link[`${side}_train_id`], day = link[`${side}_start_day`], leg = link[`${side}_leg`];
      const key = keyOf(side, train, day, leg, other, minute);
      if (jobs.has(key)) return jobs.get(key);
      const comes = side === "inbound";
      let work = comes ? "Light arrival" : "Light departure";
      if (train === undefined && other === terminal) work = comes ? "Outage ends" : "Outage begins";
      if (train !== undefined) {
        const isMidway = stops.has(keyOf(train, day, comes ? leg + 1 : leg));
        work = isMidway ? (comes ? "Set out" : "Pick up") : comes ? "Train ends" : "Train starts";
      }
      return jobs.set(key, { minute, comes, work, train, other, units: [], partners: new Map() }).get(key);
    }
    for (const link of rowsWhere("connections", "terminal_id", terminal)) {
      const inbound = jobFor(link, "inbound", link.from_terminal, link.arrival_minute % WEEK);
      const outbound = jobFor(link, "outbound", link.to_terminal, link.departure_minute % WEEK);
      for (const [job, partner] of [[inbound, outbound], [outbound, inbound]]) {
        if (!job.partners.has(partner)) job.partners.set(partner, []);
        const type = hasTypes ? typeIds.indexOf(link.type_id) : 0;
        for (const units of [job.units, job.partners.get(partner)]) units[type] = (units[type] ?? 0) + link.units;
      }
    }
    return [...jobs.values()].sort((a, b) => a.minute - b.minute);
  }

  // Where a job's units go on to, or come from.
  function connectionsOf(job) {
    return [...job.partners].map(([partner, units]) => {
      const move = partner.train
        ?? (partner.work.startsWith("Outage") ? "an outage" : `a light move ${partner.comes ? "from" : "to"} ${place(partner.other)}`);
      return `${say(units)} ${job.comes ? "to" : "off"} ${move} (${when(partner.minute)})`;
    }).join("; ");
  }

  // Each type's stock as a band on top of the last. Bands are drawn at the same minutes, so that they can be stacked.
  function stockByType(terminal) {
    const rows = rowsWhere("type_inventory", "terminal_id", terminal);
    const minutes = [...new Set([0, ...rows.map((row) => row.minute), WEEK])].sort((a, b) => a - b);
    return data.types.flatMap((type) => {
      const changes = new Map(rows.filter((row) => row.type_id === type.id).map((row) => [row.minute, row.units]));
      let units = 0;
      const y = minutes.map((minute) => (units = changes.get(minute) ?? units));
      return sum(y) === 0 ? [] : [{
        x: minutes.map(date), y, name: type.label, mode: "lines", stackgroup: "stock", fillcolor: type.colour,
        line: { shape: "hv", color: type.colour, width: 0 }, hovertemplate: "%{y} idle",
      }];
    });
  }

  function showTerminal(picker, terminal) {
    list(picker, ["When", "Work", "Train", "From or to", "Units", "Connections"], jobsAt(terminal).map((job) => [
      when(job.minute), job.work, job.train ?? "", `${job.comes ? "from" : "to"} ${place(job.other)}`,
      say(job.units), connectionsOf(job),
    ]));
    const stock = rowsWhere("terminal_inventory", "terminal_id", terminal);
    stock.push({ ...stock.at(-1), minute: WEEK });
    const peak = stock.reduce((most, row) => Math.max(most, row.units), 0);
    const total = {
      x: stock.map((row) => date(row.minute)), y: stock.map((row) => row.units), mode: "lines", fill: "tozeroy",
      line: { shape: "hv", color: data.colours.active, width: 1.5 }, hovertemplate: "%{x}: %{y} idle<extra></extra>",
    };
    const yaxis = { range: [0, 1.05 * Math.max(peak, 1)], dtick: Math.max(1, Math.ceil(peak / 6)) };
    const bands = hasTypes ? stockByType(terminal) : [];
    const layout = { height: 260, xaxis: weekAxis, yaxis, ...(bands.length ? { showlegend: true, hovermode: "x unified" } : {}) };
    draw(picker, bands.length ? bands : [total], "Day and time", "Idle locomotives", layout);
  }

  // A leg's units by type, and what is done at the stop before it. With no types listed, each count is a total.
  function withUnits(leg, before) {
    const byType = (what, row) => consist(what, row.train_id, row.start_day, row.leg);
    const aboard = (row) => (hasTypes ? byType("aboard", row) : [row.active + row.deadhead]);
    const events = leg.leg === 1 ? [] : [["set out", beyond(aboard(before), aboard(leg))], ["pick up", beyond(aboard(leg), aboard(before))]];
    const work = events.filter(([, units]) => sum(units)).map(([verb, units]) => `${verb} ${say(units)}`).join(" and ");
    const [active, deadhead] = ["active", "deadhead"].map((what) => (hasTypes ? byType(what, leg) : [leg[what]]));
    return { ...leg, active, deadhead, said: [say(active), say(deadhead)], work: work && `${work} at ${place(leg.from_terminal)}` };
  }

  function showTrain(picker, train) {
    const legs = rowsWhere("assignments", "train_id", train).map((leg, n, all) => withUnits(leg, all[n - 1]));
    list(picker, ["Run", "Leg", "From", "Leaves", "To", "Arrives", "Active", "Deadhead", "Work event"], legs.map((leg) => [
      leg.start_day, leg.leg, place(leg.from_terminal), when(leg.departure_minute), place(leg.to_terminal), when(leg.arrival_minute), ...leg.said, leg.work,
    ]));
    function bars(kind, number, name, marker) {
      return {
        type: "bar", name, marker, y: legs.map((leg) => leg[kind][number]),
        x: [legs.map((leg) => leg.start_day), legs.map((leg) => String(leg.leg))],
        hovertext: legs.map((leg) => label(`${place(leg.from_terminal)} to ${place(leg.to_terminal)}, ${when(leg.departure_minute)}: ${leg[kind][number]} `) + name),
        hoverinfo: "text",
      };
    }
    const traces = ["active", "deadhead"].flatMap((kind) => {
      if (!hasTypes) return [bars(kind, 0, kind, { color: data.colours[kind] })];
      const pattern = { shape: kind === "deadhead" ? "/" : "" };
      const byType = data.types.map((type, number) => bars(kind, number, `${type.label}, ${kind}`, { color: type.colour, pattern }));
      return byType.filter((trace) => sum(trace.y));
    });
    const layout = { height: 280, yaxis: { dtick: 1 }, xaxis: { tickangle: 0 }, showlegend: true };
    draw(picker, traces, "Leg, and the day on which the run starts", "Locomotives", layout);
  }

  // The units of each type that are aboard during a step that begins at that minute. A step on the ground has none.
  function aboardDuring(step, minute) {
    if (step.activity === "light_travel") return consist("light", step.from_terminal, step.to_terminal, minute % WEEK);
    return ["active", "deadhead"].includes(step.activity) ? consist("aboard", step.train_id, step.start_day, step.leg) : [];
  }

  // A band under each move, shared among the types aboard by their units.
  function consistBands(pieces) {
    const TOP = 0.2, DEPTH = 0.24;
    return data.types.map((type, number) => {
      const own = pieces.filter((piece) => piece.aboard[number]);
      const share = (piece, units) => (DEPTH * units) / sum(piece.aboard);
      return {
        ...timeBars(own), name: type.label, marker: { color: type.colour },
        offset: own.map((piece) => TOP + share(piece, sum(piece.aboard.slice(0, number)))),
        width: own.map((piece) => share(piece, piece.aboard[number])),
      };
    }).filter((trace) => trace.x.length);
  }

  function timeBars(pieces) {
    return {
      type: "bar", orientation: "h", y: pieces.map((piece) => piece.week + 1), base: pieces.map((piece) => date(piece.from)),
      x: pieces.map((piece) => piece.minutes * 60000), hovertext: pieces.map((piece) => piece.text), hoverinfo: "text",
    };
  }

  function showRotation(picker, choice) {
    const [id, first] = choice.split(" ").map(Number);
    const [{ locomotives, start_minute }] = rowsWhere("rotation_summary", "rotation_id", id);
    const shown = Math.min(locomotives - first, WEEKS_SHOWN), pieces = [], moves = [];
    let minute = start_minute;
    for (const step of rowsWhere("rotations", "rotation_id", id)) {
      const end = minute + step.minutes, moving = ["active", "deadhead", "light_travel"].includes(step.activity);
      const where = moving ? `${place(step.from_terminal)} to ${place(step.to_terminal)}` : `at ${place(step.from_terminal)}`;
      const aboard = aboardDuring(step, minute);
      const text = label(`${words(step.activity)} ${step.train_id ?? ""} ${where}, ${when(minute)} to ${when(end)}`)
        + (sum(aboard) ? `<br>${label(inWords(aboard))}` : "");
      for (let from = minute; from < end; from = (Math.floor(from / WEEK) + 1) * WEEK) {
        const week = Math.floor(from / WEEK) % locomotives;
        if (week < first || week >= first + shown) continue;
        pieces.push({ ...step, week, from: from % WEEK, minutes: Math.min(end - from, WEEK - (from % WEEK)), text, aboard });
        if (moving && from === minute) moves.push({ ...step, week, minute, end, aboard });
      }
      minute = end;
    }
    moves.sort((a, b) => a.week - b.week || (a.minute % WEEK) - (b.minute % WEEK));
    list(picker, ["Week", "Leaves", "From", "Arrives", "To", "Train", "Activity", ...(hasTypes ? ["Consist"] : [])], moves.map((move) => [
      move.week + 1, when(move.minute), place(move.from_terminal), when(move.end), place(move.to_terminal), move.train_id ?? "", words(move.activity),
      ...(hasTypes ? [inWords(move.aboard)] : []),
    ]));
    const traces = Object.entries(data.colours).map(([activity, color]) => ({
      ...timeBars(pieces.filter((piece) => piece.activity === activity)),
      name: words(activity), marker: { color }, opacity: activity === "idle" ? 0.25 : 1, width: hasTypes ? 0.34 : 0.5,
    }));
    traces.push(...consistBands(pieces));
    // Each train is named above the place where the unit joins it, if there is room.
    const named = [];
    moves.forEach((move, n) => {
      const last = named.at(-1), room = last?.week !== move.week || (move.minute % WEEK) - (last.minute % WEEK) > 55 * (last.train_id.length + 1);
      if (move.train_id !== undefined && room && (move.train_id !== moves[n - 1]?.train_id || last?.week !== move.week)) named.push(move);
    });
    traces.push({
      mode: "text", x: named.map((move) => date(move.minute % WEEK)), y: named.map((move) => move.week + (hasTypes ? 0.68 : 0.56)), text: named.map((move) => label(move.train_id)),
      textposition: "middle right", textfont: { size: 10 }, hoverinfo: "skip", showlegend: false,
    });
    const yaxis = { range: [first + shown + (hasTypes ? 0.5 : 0.4), first + 0.35], dtick: 1, showgrid: false, fixedrange: true };
    const height = hasTypes ? 130 + 52 * Math.max(shown, 2) : 110 + 34 * Math.max(shown, 2);
    draw(picker, traces, "Day and time", "Week", { height, barmode: "overlay", xaxis: weekAxis, yaxis, showlegend: true });
  }

  const summary = data.tables.rotation_summary;
  const rotations = summary.rotation_id.values.flatMap((id, row) => {
    const { locomotives: weeks, service, type_id } = rowAt("rotation_summary", row);
    const name = `${id}: ${hasTypes ? `${weeks} × ${type_id}` : count(weeks, "locomotive")}${service && service !== "ok" ? `, service ${service}` : ""}`;
    return Array.from({ length: Math.max(Math.ceil(weeks / WEEKS_SHOWN), 1) }, (_, page) => page * WEEKS_SHOWN).map((first) => [
      `${id} ${first}`, weeks > WEEKS_SHOWN ? `${name}, weeks ${first + 1} to ${Math.min(first + WEEKS_SHOWN, weeks)}` : name,
    ]);
  });
  // One locomotive's week, as it is handed to whoever works it.
  function sheetOf(diagram) {
    const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
    const moves = rowsWhere("diagrams", "diagram", diagram), sheet = element("section", { className: "sheet" });
    const [{ type_id, next_diagram }] = moves, columns = moves.length > ROWS_IN_A_COLUMN ? 2 : 1;
    sheet.style.cssText = `--columns: ${columns}; --rows: ${moves.length / columns + 1}`;
    sheet.append(
      element("h3", { textContent: `Diagram ${diagram}${hasTypes ? `: ${type_id}` : ""}` }),
      element("p", { textContent: `${document.title}. Next week: diagram ${next_diagram}.` }),
      element("div"),
    );
    sheet.lastChild.append(element("table"));
    list(sheet, ["Day", "Leaves", "From", "Arrives", "To", "Train", "Activity"], moves.map((move) => {
      const ends = move.arrival_day === move.day ? move.arrival_time : `${move.arrival_day} ${move.arrival_time}`;
      if (move.activity === "idle") return ["", "", place(move.from_terminal), "", "", "", "no move"];
      return [move.day, move.departure_time, place(move.from_terminal), ends, place(move.to_terminal), move.train_id ?? "", words(move.activity)];
    }));
    moves.forEach((move, n) => sheet.querySelector("tbody").rows[n].classList.toggle("new-day", move.day !== moves[n - 1]?.day));
    return sheet;
  }

  // Until the printing is over, the paper gets those sheets in place of the report.
  function printSheets(diagrams) {
    document.getElementById("sheets").replaceChildren(...diagrams.map(sheetOf));
    document.body.classList.add("sheets");
    addEventListener("afterprint", () => document.body.classList.remove("sheets"), { once: true });
    print();
  }

  const diagrams = data.tables.diagrams.diagram.values;
  document.getElementById("print-all").addEventListener("click", () => printSheets(diagrams));
  document.getElementById("print-one").addEventListener("click", () => printSheets([Number(document.getElementById("diagram").value)]));
  const showDiagram = (picker, diagram) => picker.querySelector(".drawn").replaceChildren(sheetOf(Number(diagram)));
  const pickers = {
    diagram: [showDiagram, diagrams.map((diagram) => [diagram, diagram])],
    terminal: [showTerminal, [...places].sort(([, a], [, b]) => a.localeCompare(b)), data.busiest],
    train: [showTrain, data.tables.assignments.train_id.values.map((id) => [id, id])],
    rotation: [showRotation, rotations],
  };
  for (const [name, [show, options, chosen]] of Object.entries(pickers)) {
    const select = document.getElementById(name), picker = select.closest(".picker");
    for (const [value, text] of options) select.add(new Option(text, value, false, value === chosen));
    select.addEventListener("change", () => show(picker, select.value));
    if (options.length) show(picker, select.value);
  }
}
