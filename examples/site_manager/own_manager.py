"""A rule of your own: stop the pump, and only the pump, once the day's NOx passes 1 kg."""

import sitefed

LIMIT_KG = 1.0

with sitefed.Site(role="manager", time_unit="h") as site:
    for _ in site.runs():
        due, midnight, holds = None, None, 0
        while site.running:
            for event in site.listen(due):
                if event["kind"] == "total":
                    left, rate = LIMIT_KG - event["today"]["nox_kg"], event["per_h"]["nox_kg"]
                    due = max(site.now, event["time"] + left / rate) if rate else None
                    midnight = event["day_ends"]
            if site.running and due is not None and site.now > due - 1e-9:
                site.hold(site.now, group="pump")
                site.advance(midnight)
                site.release(midnight)
                due, holds = None, holds + 1
        site.measure("holds", holds)
