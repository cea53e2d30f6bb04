// The chart's time axis: a slot for each interval of trading hours, so that nights and lunch take no room.
// A time is a count of minutes since 1970 by the exchange's clock.

export const DAY = 1440;

const minuteOf = (time) => Date.parse(`${time.slice(0, 16)}Z`) / 60_000;

export const timeOf = (minute) => new Date(minute * 60_000).toISOString().slice(0, 16).replace("T", " ");

/** Each has its `start`, its `day`, its `alerts`, and if anything traded its `candle`. */
export function slotsOf(days, candles, alerts, interval) {
  const dayAt = new Map(days.map((day) => [minuteOf(`${day.date}T00:00`), day]));
  const slots = new Map();

  function slotAt(minute) {
    const start = minute - minute % interval;
    const day = dayAt.get(minute - minute % DAY);
    if (day && !slots.has(start)) slots.set(start, { start, day, candle: null, alerts: [] });
    return slots.get(start);
  }

  for (const [first, last] of days.flatMap((day) => day.session.hours)) {
    for (let minute = first - first % interval; minute <= last; minute += interval) slotAt(minute);
  }
  for (const [minute, open, high, low, close, volume] of candles) {
    const slot = slotAt(minute);
    if (!slot) continue;
    const before = slot.candle ?? { open, high, low, volume: 0 };
    slot.candle = {
      open: before.open,
      high: Math.max(before.high, high),
      low: Math.min(before.low, low),
      close,
      volume: before.volume + volume,
    };
  }
  for (const alert of alerts) slotAt(minuteOf(alert.time))?.alerts.push(alert);

  const inOrder = [...slots.values()].sort((a, b) => a.start - b.start);
  const opened = new Set();
  inOrder.forEach((slot, place) => {
    const { day } = slot;
    const setsOpen = day.opening
      ? minuteOf(`${day.date}T${day.opening.time}`) < slot.start + interval
      : slot.candle;
    slot.isFirst = day !== inOrder[place - 1]?.day;
    slot.isLast = day !== inOrder[place + 1]?.day;
    slot.hasOpen = Boolean(day.open !== null && setsOpen && !opened.has(day) && opened.add(day));
  });
  return inOrder;
}

/** About how many slots there would be, without making them. */
export const countOf = (days, interval) =>
  interval === DAY ? days.length : days.flatMap((day) => day.session.hours)
    .reduce(
      (total, [first, last]) => total + Math.floor(last / interval) - Math.floor(first / interval) + 1,
      0,
    );
