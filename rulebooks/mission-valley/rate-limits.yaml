rate_limits:
  large-general:
    - effective: 2026-01-18
      source: Operations Manual Appendix B, General Service
      most_kw: 1000
      most_kwh_a_bill: 730000
      advice: >-
        An account from before October 1, 2011 may stay. Otherwise decide whether this is a New
        Large Single Load.
  area-light:
    - effective: 2026-01-18
      source: Operations Manual 1.7g
      assumed: 1.7g allows nine lights and Appendix B ten. Ten can have the cheaper street rate.
      most_fixtures: 9
      advice: Offer the street lighting rate.
  street-light:
    - effective: 2026-01-18
      source: Operations Manual 1.7h
      least_fixtures: 10
      advice: Nearby lights on the same customer's other services count toward the ten.
