// The replay's data, with each row's values under their names.

const raw = JSON.parse(document.getElementById("data").text);

/** A value that is named for a kind of row is one. */
function named(kind, values) {
  const row = {};
  raw.fields[kind].forEach((name, place) => {
    const value = values[place] ?? null;
    row[name] = value && name in raw.fields ? named(name, value) : value;
  });
  return row;
}

const all = (kind, rows) => rows.map((each) => named(kind, each));

export const { totals, zone, interval } = raw;
export const sessions = all("session", raw.sessions);

const sessionOn = new Map(sessions.map((each) => [each.date, each]));

const indices = new Set(raw.series.filter((each) => each.kind === "index").map((each) => each.symbol));

export const series = raw.series.map((each) => {
  const one = { ...each, candles: each.candles ?? [], days: all("day", each.days) };
  one.isOnIndex = indices.has(one.underlying);
  for (const day of one.days) Object.assign(day, { series: one, session: sessionOn.get(day.date) });
  return one;
});
export const rejections = { counts: raw.rejections.counts, rows: all("rejected", raw.rejections.rows) };
export const alerts = { counts: raw.alerts.counts, rows: all("alerted", raw.alerts.rows) };
export const obligations = {
  dates: all("netting", raw.obligations.dates),
  members: all("netting", raw.obligations.members),
  memberCount: raw.obligations.member_count,
  lines: all("owed", raw.obligations.lines),
};
