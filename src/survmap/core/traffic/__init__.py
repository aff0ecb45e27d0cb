"""From an outage to the loads that it leaves, under either forwarding."""
