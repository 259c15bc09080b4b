budget_billing:
  - effective: 2026-01-18
    source: Operations Manual 1.12a
    assumed: >-
      The manual does not say how far off an amount must be before a review asks to change it, what
      becomes of a balance owing in May or on leaving, or when an unpaid plan may be ended. A review
      speaks up at 10%, the next twelve bills share May's balance either way, a balance on leaving
      is due with the next bill, and staff may remove an account that is 30 days late.
    name: Budget billing
    conditions:
      enroll_months: [5, 6, 7, 8, 9]
      most_marks: 2
      reference_months: 12
    amount:
      basis: as_billed
      previous_occupant: without_own_history
      without_history: {electric_heat: 300.00, other: 150.00}
    year_starts: 5
    year_end: spread
    review: {every_months: 3, compares: year_end, trigger_percent: 10}
    due_on_leaving: with_next_bill
    rejoin_after: next_season
    remove_after_days_late: 30

payroll_deduction:
  - effective: 2026-01-18
    source: Operations Manual 1.12b
    assumed: The manual gives 24 pay periods, but no paydays and no time for an employer to pay.
    usual_paydays: [15, 31]
    days_to_remit: 5
