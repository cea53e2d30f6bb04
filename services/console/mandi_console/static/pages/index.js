// Every page, and what a key needs in order to see it. The first that it may see is its home.

import { Alerts } from "./alerts.js";
import { Audit } from "./audit.js";
import { Bills } from "./bills.js";
import { Control } from "./control.js";
import { Deals } from "./deals.js";
import { Derivatives } from "./derivatives.js";
import { Financing } from "./financing.js";
import { Indices } from "./indices.js";
import { Listings } from "./listings.js";
import { Market } from "./market.js";
import { Members } from "./members.js";
import { Orders } from "./orders.js";
import { Reports } from "./reports.js";
import { Security } from "./security.js";
import { Settlement } from "./settlement.js";

export const PAGES = [
  { name: "market", title: "Market", needs: "seeMarket", view: Market },
  { name: "symbol", title: "Symbol", needs: "seeMarket", view: Security },
  { name: "indices", title: "Indices", needs: "seeMarket", view: Indices },
  { name: "derivatives", title: "Derivatives", needs: "seeMarket", view: Derivatives },
  { name: "orders", title: "Orders", needs: "seeOrders", view: Orders },
  { name: "deals", title: "Deals", needs: "negotiate", view: Deals },
  { name: "financing", title: "Financing", needs: "seeMarket", view: Financing },
  { name: "control", title: "Control", needs: "supervise", view: Control },
  { name: "alerts", title: "Alerts", needs: "supervise", view: Alerts },
  { name: "members", title: "Members", needs: "supervise", view: Members },
  { name: "instruments", title: "Instruments", needs: "supervise", view: Listings },
  { name: "audit", title: "Audit", needs: "supervise", view: Audit },
  { name: "settlement", title: "Settlement", needs: "seeClearing", view: Settlement },
  { name: "bills", title: "Bills", needs: "seeMarket", view: Bills },
  { name: "reports", title: "Reports", needs: "seeClearing", view: Reports },
];
