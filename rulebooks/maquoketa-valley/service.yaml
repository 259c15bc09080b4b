starting_service:
  - effective: 2016-09-01
    source: Electric Tariff 2.2, 3.1, 3.21
    prior_debt:
      counts: same_class
      spouse: true
      arrangement_suffices: true
      source: Electric Tariff 6.2, 6.3
    household_debt: {source: "Electric Tariff 6.2(8), 6.3(2)"}
    other_grounds:
      unsafe:
        label: A condition on the premises makes service unsafe.
        source: Electric Tariff 3.5, 6.11
    rate_classes:
      - {uses: [street_lights], rate: "10", source: Electric Tariff 28.10}
      - {uses: [light], rate: "20", source: Electric Tariff 28.20}
      - {uses: [home, business, irrigation], phase: 1, rate: "101", source: Electric Tariff 28.2}
      - over_kw: 200
        rate: "18"
        source: Electric Tariff 28.4, 28.18
        assumed: A load too large for Rate 103 starts on Rate 18.
      - {uses: [home, business, irrigation], rate: "103", source: Electric Tariff 28.4}
    minimum_term:
      months: 12
      applies_to: new_member
      remainder: may_forfeit_deposit
      source: Electric Tariff 3.21
      assumed: The uncompleted period is valued at the basic charge for each whole month.
    membership: {source: "Electric Tariff 2.31, 3.2"}
    inspection: {after_months_off: 24, source: Electric Tariff 15.3}
    contract_terms:
      - You agree to pay each bill by its due date, at the prices in the Cooperative's tariff.
      - The tariff, as it is revised, is part of this contract.
      - Every adult who lives at a home is liable for its bills, and so are spouses.
      - You give the Cooperative access to its equipment, and the right-of-way needed to serve you.

term_forfeits:
  - effective: 2016-09-01
    source: Electric Tariff 3.21
    assumed: All that is kept, with the deposit, is at most the value of the uncompleted period.
    funds: [patronage, line_refunds]

stopping_service:
  - effective: 2016-09-01
    source: Electric Tariff 3.34, 11.7
    assumed: The tariff does not say who may stop service, so it is those named on the account.
    temporary: {most_months: 12, source: Electric Tariff 15}

service_orders:
  connect:
    - effective: 2016-09-01
      source: Electric Tariff 3.1, 17.3
      assumed: As promptly as practical is taken as two working days; sooner is a special trip.
      working_days: 2
      same_day_fee: trip
      wasted_trip_fee: trip
  disconnect:
    - effective: 2016-09-01
      source: Electric Tariff 17.3
      assumed: The tariff gives no time to disconnect; the same day is a special trip.
      working_days: 2
      same_day_fee: trip
      wasted_trip_fee: trip
  final-read:
    - {effective: 2016-09-01, assumed: The tariff gives no time for a final read., working_days: 2}
  service-call:
    - effective: 2016-09-01
      source: Electric Tariff 17.3
      assumed: The tariff gives no time for a service call.
      working_days: 1
      customer_fault_fee: service-call
      wasted_trip_fee: trip
  light-repair:
    - effective: 2016-09-01
      source: Electric Tariff 21.2, 21.3
      assumed: As promptly as practicable is taken as five working days.
      working_days: 5
      customer_fault_fee: billable
  read:
    - {effective: 2016-09-01, assumed: The tariff gives no time for a read., working_days: 2}
  exchange:
    - {effective: 2016-09-01, assumed: The tariff gives no time for an exchange., working_days: 10}

fees:
  minimum-term:
    - effective: 2016-09-01
      source: Electric Tariff 3.21
      label: Deposit forfeited for the minimum term
      plus_cost: true
