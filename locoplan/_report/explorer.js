// Shows the chosen terminal, train or rotation. Users' text enters the page only as text nodes, and a chart only
// through label().
function explore(data) {
  const DAY = 1440, WEEK = 7 * DAY, DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"], WEEKS_SHOWN = 12;
  const pad = (number) => String(number).padStart(2, "0");
  const when = (minute) => `${DAYS[Math.floor(minute / DAY) % 7]} ${pad(Math.floor(minute / 60) % 24)}:${pad(minute % 60)}`;
  const label = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const words = (name) => name.replace("_", " ");
  const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
  // Plotly labels an axis of dates at any zoom, so the week is drawn on one that begins on a Monday.
  const date = (minute) => new Date(Date.UTC(2024, 0, 1, 0, minute)).toISOString().slice(0, 16);
  const weekAxis = { type: "date", range: [date(0), date(WEEK)], tickformat: "%a %H:%M" };

  function rowsWhere(name, key, value) {
    const columns = Object.entries(data.tables[name]), { values, codes } = data.tables[name][key];
    const wanted = values.indexOf(value), rows = [];
    codes.forEach((code, row) => {
      if (code === wanted && code >= 0) {
        rows.push(Object.fromEntries(columns.map(([column, packed]) => [column, packed.values[packed.codes[row]]])));
      }
    });
    return rows;
  }

  function draw(picker, traces, x, y, extra) {
    const layout = structuredClone(data.layout), element = picker.querySelector(".drawn");
    layout.margin = { l: 50, r: 10, t: traces.length > 1 ? 36 : 10, b: 60 };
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
    [header, ...rows].forEach((cells, number) => {
      const row = table.appendChild(document.createElement("tr"));
      for (const cell of cells) row.appendChild(document.createElement(number ? "td" : "th")).textContent = cell;
    });
  }

  function showTerminal(picker, terminal) {
    const stock = rowsWhere("terminal_inventory", "terminal_id", terminal);
    stock.push({ ...stock.at(-1), minute: WEEK });
    const jobs = new Map(), events = data.tables.work_events;
    const stops = new Set(events.train_id.codes.map((_, row) => JSON.stringify(Object.values(events).map((c) => c.values[c.codes[row]]))));
    for (const link of rowsWhere("connections", "terminal_id", terminal)) {
      const [inbound, outbound] = [["inbound", link.from_terminal, link.arrival_minute], ["outbound", link.to_terminal, link.departure_minute]]
        .map(([side, other, minute]) => {
          const train = link[`${side}_train_id`], day = link[`${side}_start_day`], leg = link[`${side}_leg`], comes = side === "inbound";
          const midway = stops.has(JSON.stringify([train, day, leg + comes]));
          const work = train === undefined ? (comes ? "Light arrival" : "Light departure")
            : midway ? (comes ? "Set out" : "Pick up") : comes ? "Train ends" : "Train starts";
          const key = JSON.stringify([side, train, day, leg, other, minute % WEEK]);
          if (!jobs.has(key)) jobs.set(key, { minute: minute % WEEK, comes, work, train, other, units: 0, partners: [] });
          return jobs.get(key);
        });
      for (const [job, partner] of [[inbound, outbound], [outbound, inbound]]) {
        const move = partner.train ?? `a light move ${partner.comes ? "from" : "to"} ${partner.other}`;
        job.units += link.units;
        job.partners.push(`${link.units} ${job.comes ? "to" : "off"} ${move} (${when(partner.minute)})`);
      }
    }
    list(picker, ["When", "Work", "Train", "From or to", "Units", "Connections"], [...jobs.values()]
      .sort((a, b) => a.minute - b.minute)
      .map((job) => [when(job.minute), job.work, job.train ?? "", `${job.comes ? "from" : "to"} ${job.other}`, job.units, job.partners.join("; ")]));
    const peak = stock.reduce((most, row) => Math.max(most, row.units), 0);
    const trace = {
      x: stock.map((row) => date(row.minute)), y: stock.map((row) => row.units), mode: "lines", fill: "tozeroy",
      line: { shape: "hv", color: data.colours.active, width: 1.5 }, hovertemplate: "%{x}: %{y} idle<extra></extra>",
    };
    const yaxis = { range: [0, 1.05 * Math.max(peak, 1)], dtick: Math.max(1, Math.ceil(peak / 6)) };
    draw(picker, [trace], "Day and time", "Idle locomotives", { height: 260, xaxis: weekAxis, yaxis });
  }

  function showTrain(picker, train) {
    const legs = rowsWhere("assignments", "train_id", train);
    legs.forEach((leg, n) => {
      const gain = leg.leg > 1 ? leg.active + leg.deadhead - legs[n - 1].active - legs[n - 1].deadhead : 0;
      leg.work = gain ? `${gain > 0 ? "pick up" : "set out"} ${Math.abs(gain)} at ${leg.from_terminal}` : "";
    });
    list(picker, ["Run", "Leg", "From", "Leaves", "To", "Arrives", "Active", "Deadhead", "Work event"], legs.map((leg) => [
      leg.start_day, leg.leg, leg.from_terminal, when(leg.departure_minute), leg.to_terminal, when(leg.arrival_minute), leg.active, leg.deadhead, leg.work,
    ]));
    const traces = ["active", "deadhead"].map((kind) => ({
      type: "bar", name: kind, marker: { color: data.colours[kind] }, y: legs.map((leg) => leg[kind]),
      x: [legs.map((leg) => leg.start_day), legs.map((leg) => String(leg.leg))],
      hovertext: legs.map((leg) => label(`${leg.from_terminal} to ${leg.to_terminal}, ${when(leg.departure_minute)}: ${leg[kind]} ${kind}`)),
      hoverinfo: "text",
    }));
    draw(picker, traces, "Leg, and the day on which the run starts", "Locomotives", { height: 280, yaxis: { dtick: 1 }, xaxis: { tickangle: 0 } });
  }

  function showRotation(picker, choice) {
    const [id, first] = choice.split(" ").map(Number);
    const [{ locomotives, start_minute }] = rowsWhere("rotation_summary", "rotation_id", id);
    const shown = Math.min(locomotives - first, WEEKS_SHOWN), pieces = [], moves = [];
    let minute = start_minute;
    for (const step of rowsWhere("rotations", "rotation_id", id)) {
      const end = minute + step.minutes, moving = ["active", "deadhead", "light_travel"].includes(step.activity);
      const place = moving ? `${step.from_terminal} to ${step.to_terminal}` : `at ${step.from_terminal}`;
      const text = label(`${words(step.activity)} ${step.train_id ?? ""} ${place}, ${when(minute)} to ${when(end)}`);
      for (let from = minute; from < end; from = (Math.floor(from / WEEK) + 1) * WEEK) {
        const week = Math.floor(from / WEEK) % locomotives;
        if (week < first || week >= first + shown) continue;
        pieces.push({ ...step, week, from: from % WEEK, minutes: Math.min(end - from, WEEK - (from % WEEK)), text });
        if (moving && from === minute) moves.push({ ...step, week, minute, end });
      }
      minute = end;
    }
    moves.sort((a, b) => a.week - b.week || (a.minute % WEEK) - (b.minute % WEEK));
    list(picker, ["Week", "Leaves", "From", "Arrives", "To", "Train", "Activity"], moves.map((move) => [
      move.week + 1, when(move.minute), move.from_terminal, when(move.end), move.to_terminal, move.train_id ?? "", words(move.activity),
    ]));
    const traces = Object.entries(data.colours).map(([activity, color]) => {
      const own = pieces.filter((piece) => piece.activity === activity);
      return {
        type: "bar", orientation: "h", name: words(activity), marker: { color }, opacity: activity === "idle" ? 0.25 : 1, width: 0.5,
        y: own.map((piece) => piece.week + 1), base: own.map((piece) => date(piece.from)), x: own.map((piece) => piece.minutes * 60000),
        hovertext: own.map((piece) => piece.text), hoverinfo: "text",
      };
    });
    // Each train is named above the place where the unit joins it, if there is room.
    const named = [];
    moves.forEach((move, n) => {
      const last = named.at(-1), room = last?.week !== move.week || (move.minute % WEEK) - (last.minute % WEEK) > 55 * (last.train_id.length + 1);
      if (move.train_id !== undefined && room && (move.train_id !== moves[n - 1]?.train_id || last?.week !== move.week)) named.push(move);
    });
    traces.push({
      mode: "text", x: named.map((move) => date(move.minute % WEEK)), y: named.map((move) => move.week + 0.56), text: named.map((move) => label(move.train_id)),
      textposition: "middle right", textfont: { size: 10 }, hoverinfo: "skip", showlegend: false,
    });
    const yaxis = { range: [first + shown + 0.4, first + 0.35], dtick: 1, showgrid: false, fixedrange: true };
    draw(picker, traces, "Day and time", "Week", { height: 110 + 34 * Math.max(shown, 2), barmode: "overlay", xaxis: weekAxis, yaxis, showlegend: true });
  }

  const summary = data.tables.rotation_summary;
  const rotations = summary.rotation_id.values.flatMap((id, row) => {
    const [weeks, service] = [summary.locomotives, summary.service].map((column) => column.values[column.codes[row]]);
    const name = `${id}: ${count(weeks, "locomotive")}${service && service !== "ok" ? `, service ${service}` : ""}`;
    return Array.from({ length: Math.max(Math.ceil(weeks / WEEKS_SHOWN), 1) }, (_, page) => page * WEEKS_SHOWN).map((first) => [
      `${id} ${first}`, weeks > WEEKS_SHOWN ? `${name}, weeks ${first + 1} to ${Math.min(first + WEEKS_SHOWN, weeks)}` : name,
    ]);
  });
  const pickers = {
    terminal: [showTerminal, data.terminals.map(([id, name]) => [id, name === id ? id : `${id} (${name})`]), data.busiest],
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
