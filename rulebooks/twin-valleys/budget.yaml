budget_billing:
  - effective: 2016-01-01
    source: Budget Billing Plan
    assumed: >-
      The plan's months are taken as those in which bills are dated. It does not say what a
      substantial increase is, so a quarterly review suggests one at 20%. Due notice of non-payment
      is taken to have run after 30 days. A late start's catch-up is due with the next bill.
    name: Budget billing
    conditions:
      revenue_classes: [residential]
      paid_on_time_months: 12
      resident_months: 12
      no_dishonor_months: 12
      signed_authorization: true
      own_readings_months: 12
    amount:
      basis: repriced
      first_bill_month: 3
      multiplier: 1.20
      round_to: 5.00
    year_starts: 4
    year_end: settle
    catch_up: true
    review: {every_months: 3, compares: estimate, trigger_percent: 20, increases_only: true}
    due_on_leaving: at_once
    remove_after_days_late: 30
