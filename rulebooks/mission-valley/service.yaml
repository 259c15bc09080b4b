starting_service:
  - effective: 2026-01-18
    source: Operations Manual 1.1
    needs_photo_id: true
    needs_tax_id: true
    prior_debt: {source: "Operations Manual 1.2, 1.3, 1.5f", requires_deposit: true}
    household_debt: {source: Operations Manual 3.2f}
    owner_debt: {source: Operations Manual 3.2f}
    other_grounds:
      harmful-load:
        label: The load would endanger our system or hinder service to other customers.
        source: Operations Manual 3.1
    rate_classes:
      - {uses: [irrigation], rate: irrigation, source: Operations Manual 1.7e}
      - {uses: [unmetered], rate: unmetered, source: Operations Manual 1.7f}
      - uses: [light, street_lights]
        from_fixtures: 10
        rate: street-light
        source: Operations Manual 1.7h
      - {uses: [light, street_lights], rate: area-light, source: Operations Manual 1.7g}
      - {from_kw: 1000, rate: nlsl, source: Operations Manual 1.7d}
      - {uses: [home], phase: 1, rate: residential, source: Operations Manual 1.7a}
      - {over_kw: 25, rate: large-general, source: Operations Manual 1.7c}
      - over_amps: 200
        rate: large-general
        source: Operations Manual, Appendix B
        assumed: 1.7b and Appendix B disagree about a panel over 200 amps; Appendix B is followed.
      - {rate: small-general, source: Operations Manual 1.7b}
    minimum_term:
      months: 36
      applies_to: new_service
      remainder: owed
      source: Operations Manual 1.1, 4.1e
      assumed: Only whole months are charged, and none if someone takes the service over at once.
    owner_pays_connect_fee_once: true
    back_charges: {most_months: 36, owner_pays_between_renters: true, source: Operations Manual 1.5f}
    contract_terms:
      - You agree to pay each bill by its due date, and to keep your contact details up to date.
      - The Operations Manual, as it is revised, is part of this contract.
      - Only those who sign may ask about the account, arrange payments or cancel this contract.
      - You owe for all use until the service is disconnected or transferred. Tell us before you move.

deceased_debts:
  - effective: 2026-01-18
    source: Operations Manual 3.2f
    assumed: Staff say whether an application takes over a dead customer's service.

rate_conditions:
  area-light:
    - effective: 2026-01-18
      source: Operations Manual Appendix B, Security/Area Light
      assumed: A connection that has been ordered counts as an established account.
      needs_other_rate: true

stopping_service:
  - effective: 2026-01-18
    source: Operations Manual 1.1a, 2.2 Final Billing
    owner_may_stop_after_eviction: true

service_orders:
  connect:
    - effective: 2026-01-18
      source: Operations Manual 1.5f, 3.4
      working_days: 2
      same_day_fee: same-day
      wasted_trip_fee: trip
  turn-on:
    - effective: 2026-01-18
      source: Operations Manual 1.5f, 3.4
      working_days: 2
      same_day_fee: same-day
      wasted_trip_fee: trip
  disconnect:
    - {effective: 2026-01-18, source: "Operations Manual 1.5f, 2.2 Final Billing", working_days: 2, same_day_fee: same-day}
  final-read:
    - {effective: 2026-01-18, source: Operations Manual 2.2 Final Billing, working_days: 2}
  service-call:
    - effective: 2026-01-18
      source: Operations Manual 1.5a
      assumed: The manual gives no time for a service call.
      working_days: 1
      customer_fault_fee: service-call
  light-repair:
    - effective: 2026-01-18
      source: Operations Manual 1.7g
      assumed: The manual gives no time to repair a light.
      working_days: 5
      customer_fault_fee: billable
  read:
    - {effective: 2026-01-18, assumed: The manual gives no time for a read., working_days: 2}
  exchange:
    - {effective: 2026-01-18, assumed: The manual gives no time for an exchange., working_days: 8}

fees:
  minimum-term:
    - effective: 2026-01-18
      source: Operations Manual 1.1, 4.1e
      label: Rest of the minimum term
      plus_cost: true
