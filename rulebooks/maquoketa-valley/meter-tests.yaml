meter_tests:
  - effective: 2016-09-01
    source: Electric Tariff 13.11 to 13.34
    energy_limit_percent: 2
    demand_limit_percent: 1.5
    full_load_weight: 4
    creep_percent_of_time: 25
    request_interval_months: 18
    report_days: 10
    customers_adjusted: 2
    claim_months: 3
    adjust_within_months: 6
    referee:
      source: Electric Tariff 13.21
      name: the Iowa Utilities Board
      schedule_days: 30
      report_days: 15
    grounds:
      source: Electric Tariff 13.4
      months: 6

routine_meter_tests:
  - {effective: 2016-09-01, source: Electric Tariff 13.1, days_after_removal: 180}

meter_test_schedule:
  - effective: 2016-09-01
    source: Electric Tariff 13.1, 13.12
    assumed: >-
      The tariff gives no interval or sample size. Replace eight years and a tenth of each lot with
      the Cooperative's own testing program.
    in_service_months: 96
    sample_percent: 10
