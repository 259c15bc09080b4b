budget_billing:
  - effective: 2016-09-01
    source: Electric Tariff 11.5
    assumed: >-
      The tariff gives no way to normalize weather or project the power cost adjustment. The
      projection is the location's last twelve months of use at today's prices and taxes, with those
      months' adjustments. The 10% test is made each quarter. The 3,000 kWh limit is an average,
      and binds only members who are not residential.
    name: Level payment plan
    conditions:
      revenue_classes: [residential]
      others_under_kwh: 3000
    amount:
      basis: repriced
      previous_occupant: to_fill_the_year
    year_end: spread
    review: {every_months: 3, compares: estimate, trigger_percent: 10, is_automatic: true}
    notice_months: 1
    refund_over: 100.00
    due_on_leaving: at_once
    rejoin_after: 6
    remove_after_days_late: 30
