prepay:
  - effective: 2026-01-18
    source: Operations Manual 1.12d
    assumed: >-
      The manual names an opening payment and a payment arrangement but gives no figures, and says
      nothing of alert levels or missing reads. The opening credit, the share to old debt, the low
      levels and the three counts of days are assumed.
    fee: reconnect
    opening_credit: 50.00
    debt_percent: 25
    low_balance: 20.00
    low_days: 3
    days_to_fund: 5
    oldest_read_days: 1
    days_after_gap: 1
    closing: {source: Operations Manual 3.2c, days_off: 2}
    compulsory: {source: Operations Manual 3.2c, listings: 2, years: 2}
