import { createApp } from "./lib/vue.js";
import * as format from "./core/format.js";
import { linkTo } from "./core/router.js";
import { Figure, Move, Panel, Status, Tabs } from "./parts/frames.js";
import { Grid } from "./parts/grid.js";
import { OperationButton, OperationMenu } from "./parts/operation_buttons.js";
import { Shell } from "./parts/shell.js";

const app = createApp(Shell);
Object.assign(app.config.globalProperties, { format, linkTo });
const parts = { Figure, Grid, Move, OperationButton, OperationMenu, Panel, Status, Tabs };
Object.entries(parts).forEach(([name, part]) => app.component(name, part));
app.mount("#console");
