// How an open and a close were reached, as a clause and a sentence.

import { count, figure, isRate, priceOf, units } from "./figures.js";

export const KINDS = {
  equity: "Share",
  etf: "ETF",
  corporate_debt: "Corporate debt",
  government_debt: "Government debt",
  cfs: "CFS book, in yearly rates",
  index: "Index",
  deliverable_future: "Deliverable future",
  cash_future: "Cash future",
  index_future: "Index future",
  call: "Call",
  put: "Put",
};

const FIRST_TRADES = {
  continuous: "First continuous trade",
  reopening_auction: "First trade, in a reopening auction",
  closing_auction: "First trade, in the closing auction",
  negotiated: "First trade, a negotiated deal",
  rfq: "First trade, an accepted quote",
};

const isDebt = (day) => day.series.kind.endsWith("debt");
const price = (day, value) => priceOf(day.series, value);
const amount = (day, quantity) => count(quantity, day.model ? "contract" : isDebt(day) ? "unit" : "share");
const lot = (day, { quantity, trades }) => `${amount(day, quantity)} in ${count(trades, "trade")}`;
const clock = (time) => time.replace(/:00$/, "");
const during = ({ first, last }) => first === last ? `at ${first}` : `from ${first} to ${last}`;

/** Which of the rules for a close is this one's. */
function family({ series }) {
  if (series.kind === "call" || series.kind === "put") {
    return series.isOnIndex ? "index_option" : "stock_option";
  }
  if (series.kind === "deliverable_future" || series.kind === "cash_future") return "stock_future";
  return series.kind === "equity" || series.kind === "etf" ? "share" : series.kind;
}

export function openWords(day) {
  const { opening } = day;
  if (day.series.kind === "index") {
    return day.open === null ? { how: "No open", text: "no constituent traded." } : {
      how: "First level",
      text: `${figure(day.open)}, after the first second in which a constituent traded.`,
    };
  }
  if (isRate(day.series)) return rateOpenWords(day);
  const clause = isDebt(day) ? "PSX 8.15.8" : "PSX 8.15.4";
  if (day.open === null) {
    const why = day.trades
      ? "every trade was a cross within one member."
      : (day.is_recounted ? "its trades were cancelled." : "it did not trade.");
    return { how: "No open", text: why, clause: day.trades ? clause : "" };
  }
  const at = price(day, day.open);
  if (!opening) return { how: "First trade", text: `${at}, once earlier trades had been cancelled.`, clause };
  if (opening.venue === "opening_auction") {
    return { how: "Opening auction", text: `${lot(day, opening)} at ${at}, at ${opening.time}.`, clause };
  }
  const text = `${amount(day, opening.quantity)} at ${at}, at ${opening.time} (${opening.trade_id}).`;
  return { how: FIRST_TRADES[opening.venue], text, clause };
}

function rateOpenWords(day) {
  const { opening } = day;
  if (day.open === null) {
    return {
      how: "No open",
      text: day.trades ? "every contract was within one member." : "no contract was made.",
    };
  }
  const text = `${amount(day, opening.quantity)} financed at ${
    price(day, day.open)
  }, at ${opening.time} (${opening.trade_id}).`;
  return { how: "First contract", text };
}

/** No rule asks for a closing rate, and nothing is marked to it. */
function rateCloseWords(day) {
  const { traded } = day, at = price(day, day.close);
  return traded
    ? { how: "Last contract", text: `${amount(day, traded.quantity)} financed at ${at}, at ${traded.last}.` }
    : { how: "Previous rate", text: `no contract was made, and ${at} stays the reference.` };
}

function threshold(day) {
  const { threshold_quantity, threshold_value } = day.session;
  const { quantity, value } = day.threshold ?? { quantity: threshold_quantity, value: threshold_value };
  return `${count(quantity, isDebt(day) ? "unit" : "share")} or Rs\u00a0${
    figure(value.replace(/\.00$/, ""))
  }`;
}

function averaging(day) {
  if (day.traded.trades === 1) {
    return `${lot(day, day.traded)} at ${price(day, day.close)}, ${during(day.traded)}`;
  }
  const [average, close] = [day.traded.average, day.close];
  const rounded = units(average) === units(close) ? "" : `, or ${price(day, close)} to the tick`;
  return `${lot(day, day.traded)} ${during(day.traded)}, averaging ${price(day, average)}${rounded}`;
}

function tooFew(day) {
  if (day.traded) return `${lot(day, day.traded)} counted, short of ${threshold(day)}`;
  if (day.is_recounted) return "no trade counted";
  return day.trades
    ? "its only trades were crosses or within one UIN, which do not count"
    : "it did not trade";
}

function fromQuotes(day) {
  if (family(day) === "index_option") {
    const since = clock(day.session.vwap_from);
    if (!day.traded) return `no trade counted from ${since}, so it is the middle of the best bid and offer.`;
    const move = units(day.close) - units(day.traded.average);
    const quote = move > 0
      ? "best bid was above"
      : move < 0
      ? "best offer was below"
      : "best bid or offer was at";
    return `the ${quote} the last trade, ${price(day, day.traded.average)} at ${day.traded.last}.`;
  }
  const move = units(day.close) - units(day.previous);
  const side = move > 0 ? "bids" : move < 0 ? "offers" : "bids or offers";
  return `${tooFew(day)}. With the ${side} that had stood since before ${
    clock(day.session.quotes_before)
  }, ` +
    `the average is ${price(day, day.close)}. Their quantity is not published.`;
}

function theory(day) {
  const { model, series } = day;
  const spot = `${series.underlying} at ${figure(model.spot)}`;
  const kibor = `KIBOR of ${model.rate_percent}%`;
  if (model.strike === null) {
    const rate = series.kind === "index_future"
      ? `${kibor} less any dividend yield`
      : `${kibor} plus ${day.session.spread_percent}%`;
    return `${spot}, carried at ${rate}, for expiry on ${model.expiry}`;
  }
  return `Black-Scholes on ${spot}, strike ${
    figure(model.strike)
  }, volatility ${model.volatility_percent}%, ` +
    `${kibor}, expiry on ${model.expiry}`;
}

function final(day) {
  const { model, series } = day;
  if (model.is_forced) return "settled early and in cash, by the exchange's order.";
  const spot = `${series.underlying}'s close of ${figure(model.spot)}`;
  return model.strike === null
    ? `${spot}.`
    : `its intrinsic value, at ${spot} and a strike of ${figure(model.strike)}.`;
}

/** Where the trades behind a price could not be found again, only the price is given. */
const byTrades = (say) => (day) => day.traded ? say(day) : `${price(day, day.close)}.`;

const METHODS = {
  auction: [
    "Closing auction",
    byTrades((day) => `${lot(day, day.traded)} at ${price(day, day.close)}, at ${day.traded.last}.`),
  ],
  vwap: [
    "VWAP of the last minutes",
    byTrades((day) => {
      const since = isDebt(day) ? day.session.debt_vwap_from : day.session.vwap_from;
      return `${averaging(day)}. Trades count from ${clock(since)}.`;
    }),
  ],
  recent_trades: [
    "Recent trades",
    byTrades((day) => `${averaging(day)}: the latest that reach ${threshold(day)}.`),
  ],
  quotes: ["Quotes", fromQuotes],
  previous: ["Previous close", (day) => `${tooFew(day)}; standing orders did not move it.`],
  mean_of_closes: [
    "Mean of closes",
    (day) => `${tooFew(day)}, so it is the mean of up to ${day.session.closes_averaged} earlier closes.`,
  ],
  last_trade: [
    "Last trade",
    byTrades((day) =>
      `${amount(day, day.traded.quantity)} at ${price(day, day.close)}, at ${day.traded.last}.`
    ),
  ],
  none: ["No close", (day) => `it did not trade, and ${price(day, day.previous)} stays the reference.`],
  theoretical: [
    "Theoretical price",
    (day) => `${day.trades ? "its trades gave no price that counts" : "it did not trade"}. ${theory(day)}.`,
  ],
  adjusted: [
    "Adjusted",
    (day) =>
      "brought within its limits, or up to its intrinsic value or another option's price. " +
      `Its theoretical price was ${figure(day.model.theoretical)}: ${theory(day)}.`,
  ],
  final: ["Final settlement", final],
  index: [
    "Constituents' closes",
    ({ weighing }) =>
      `the free float of ${count(weighing.constituents, "constituent")}, worth Rs\u00a0${
        figure(weighing.worth)
      } ` +
      `at the official closes, over a divisor of ${figure(weighing.divisor.replace(/\.0*$/, ""))}.`,
  ],
};

const CLAUSES = {
  corporate_debt: "PSX 19.1.4",
  government_debt: "PSX 19.1.5",
  stock_future: "PSX 19.1.3",
  index_future: "PSX 17.1(d)",
  stock_option: "PSX 15A.2.14",
  index_option: "PSX 15.3.4",
};
const FINAL_CLAUSES = {
  cash_future: "PSX 14.1(e)",
  stock_option: "PSX 15A.1(g)",
  index_option: "PSX 15.1(j)",
};

function clauseOf(day) {
  if (family(day) === "share") return day.method === "auction" ? "PSX 19.1.1" : "PSX 19.1.2";
  if (day.method === "final") {
    return day.model.is_forced ? "" : FINAL_CLAUSES[day.series.kind] ?? FINAL_CLAUSES[family(day)];
  }
  return CLAUSES[family(day)];
}

export function closeWords(day) {
  if (isRate(day.series)) return rateCloseWords(day);
  const [how, say] = METHODS[day.method];
  const note = day.is_recounted ? " A trade was cancelled on a later day; the close stands." : "";
  return { how, text: say(day) + note, clause: clauseOf(day) };
}
