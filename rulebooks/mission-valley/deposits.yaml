deposits:
  - effective: 2026-01-18
    source: Operations Manual 1.2 to 1.4
    assumed: The manual gives no time to pay a deposit that is asked for after service has begun.
    amounts:
      - rates: [contract]
        method: estimate
        months: 2
        reference_months: 24
        source: Operations Manual, Appendix B
      - rates: [large-general, large-commercial, nlsl]
        method: estimate
        months: 3
        reference_months: 24
        source: Operations Manual 1.4b
      - rates: [unmetered, area-light, street-light, street-light-metered]
        method: estimate
        months: 2
        source: Operations Manual, Appendix B
        assumed: The manual gives this only for a contract rate. Unmetered use is treated alike.
      - {phase: 3, method: highest_bill, source: Operations Manual 1.4a}
      - {method: fixed, amount: 500.00, source: Operations Manual 1.4a}
    alternatives: [credit_reference, co_signer, landlord, prepay]
    reference_within_months: 3
    days_to_comply: 14
    release:
      review: continuous
      good_months: 12
      grace_days: 4
      source: Operations Manual 1.2
      assumed: >-
        A bill paid before its late fee is current, and so are the months of usage history brought
        from an earlier system.

held_deposits:
  - effective: 2026-01-18
    source: Operations Manual, Appendix B
    rates: [contract]
