weather:
  - effective: 2026-01-18
    source: Operations Manual 3.2b
    assumed: >-
      The manual does not define temperature extremes, nor say whose forecast counts or for how long.
    cold_at_or_below: 32
    hot_at_or_above: 95
    areas:
      valley: {label: Mission Valley, latitude: 47.6, longitude: -114.12}

reconnection:
  - effective: 2026-01-18
    source: Operations Manual 1.5h, 3.2a, 3.2d
    assumed: A payment agreement stands in for payment, except for irrigation.
    pay: balance
    full_payment_rates: [irrigation]
    deposit: past_due_if_asked

reconnection_prepayment:
  - effective: 2026-01-18
    source: Operations Manual Appendix B, Irrigation
    assumed: >-
      Appendix B asks for the coming season's estimated energy and 1.5h does not, so staff add it.
      The estimate that is suggested is the last 12 months' energy at today's price.
    rates: [irrigation]

automated_calls:
  - effective: 2026-01-18
    source: Operations Manual 3.2a
    assumed: An automated call is a reasonable attempt only if its message was delivered.
    counts: [answered, voicemail]
