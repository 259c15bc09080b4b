senior_credit:
  - effective: 2026-01-18
    source: Operations Manual 1.12h, Appendix A
    assumed: >-
      The winter is read as bill dates, and a credit is at most its bill's service charges. The
      manual does not say how long proof lasts: here it is 12 months and the rest of any winter then
      under way, with a reminder 45 days before the next.
    name: Senior and disabled winter credit
    amount: 45.00
    rates: [residential]
    starts: {month: 11, day: 1}
    ends: {month: 4, day: 1}
    least_age: 62
    income_proofs:
      - LIHEAP
      - Food Stamps
      - Commodity Program
      - Medicaid
      - SSD
      - SSI
      - Cash Assistance
      - General Assistance
      - Another agency that tests income
    disability_proofs:
      - Social Security's SSDI determination
      - Social Security's SSI determination
    proof_months: 12
    remind_days: 45

customer_draws:
  residential:
    - effective: 2026-01-18
      source: Operations Manual 1.12i
      assumed: A good payment history is every bill paid by its due date, and no credit mark.
      name: Residential Customer of the Month
      rates: [residential]
      amount: 20.00
      winners: 2
      good_months: 12
  small-general:
    - effective: 2026-01-18
      source: Operations Manual 1.12i
      assumed: A good payment history is every bill paid by its due date, and no credit mark.
      name: Small General Customer of the Month
      rates: [small-general]
      amount: 50.00
      winners: 2
      good_months: 12
  large-general:
    - effective: 2026-01-18
      source: Operations Manual 1.12i
      assumed: A good payment history is every bill paid by its due date, and no credit mark.
      name: Large General Customer of the Month
      rates: [large-general]
      amount: 100.00
      winners: 2
      good_months: 12
  irrigation:
    - effective: 2026-01-18
      source: Operations Manual 1.12i
      assumed: The usage bill is the one of October 15, which asks for the whole season.
      name: Irrigation customer award
      rates: [irrigation]
      amount: 100.00
      winners: 10
      one_entry_per: customer
      yearly_bill: {month: 10, day: 15}

irrigation_credit:
  - effective: 2026-01-18
    source: Operations Manual Appendix B, Irrigation
    assumed: >-
      The manual does not say how the supplier's credit is divided. It is shared by kWh used from
      May through September, and a period that is partly in those months counts by its days.
    name: Irrigation credit
    rates: [irrigation]
    starts: {month: 5, day: 1}
    ends: {month: 10, day: 1}

rebates:
  - effective: 2026-01-18
    source: Operations Manual 1.12j
    assumed: >-
      The manual gives no amounts, so staff enter the one on offer and a manager approves it. A home
      is a service on the residential rate.
    name: Bonneville Power rebates
    rates: [residential]
    measures: [Appliance, Heating or cooling system, Insulation]
    existing_homes_only: true
