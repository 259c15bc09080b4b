rate_conditions:
  10:
    - effective: 2017-05-01
      source: Electric Tariff 28.10
      assumed: Any business is taken as a corporate entity. The three lights bind only a subdivision.
      open_to: {government: 0, business: 0, association: 3}
      not_lights: [mounting-arm, fiberglass-pole]

light_terms:
  20:
    - effective: 2016-09-01
      source: Electric Tariff 28.20
      assumed: >-
        Only whole months are charged. A light that was already there has no term, and one that
        replaces another carries on its term. Stopping the service is asking for its removal.
      months: 12
      priced_as:
        security-led-48: security-led-48-metered
        security-led-92: security-led-92-metered
        security-hps-100: security-hps-100-metered
        security-hps-250: security-hps-250-metered
        flood-led-51: flood-led-51-metered
        flood-led-85: flood-led-85-metered
        flood-hps-100: flood-hps-100-metered
        flood-hps-250: flood-hps-250-metered

fees:
  light-term:
    - effective: 2016-09-01
      source: Electric Tariff 28.20
      label: Rest of a light's first year
      plus_cost: true
      plus_taxes: true
