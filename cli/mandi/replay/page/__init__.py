"""report.html: a replay's prices, rejections, alerts and obligations, on one page that needs no network."""
