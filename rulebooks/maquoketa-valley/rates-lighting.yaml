# HPS and MV fixtures are no longer installed, but those in place are still billed.
rates:
  10:
    - effective: 2017-05-01
      source: Electric Tariff 28.10
      name: Street Lighting
      revenue_class: lighting
      charges:
        - type: fixtures
          each:
            cobra-led-54: {label: 54 W LED cobra head light, price: 6.40, kwh: 22}
            cobra-led-92: {label: 92 W LED cobra head light, price: 11.88, kwh: 40}
            cobra-led-143: {label: 143 W LED cobra head light, price: 15.70, kwh: 56}
            cobra-hps-70: {label: 70 W HPS cobra head light, price: 5.50, kwh: 28}
            cobra-hps-100: {label: 100 W HPS cobra head light, price: 6.40, kwh: 40}
            cobra-hps-250: {label: 250 W HPS cobra head light, price: 11.88, kwh: 100}
            cobra-hps-400: {label: 400 W HPS cobra head light, price: 15.70, kwh: 160}
            cobra-mv-175: {label: 175 W MV cobra head light, price: 11.25, kwh: 100}
            mounting-arm: {label: Non-standard mounting arm, price: 3.00}
            decorative-led-54: {label: 54 W LED decorative light, price: 7.20, kwh: 22}
            decorative-hps-70: {label: 70 W HPS decorative light, price: 6.20, kwh: 28}
            decorative-hps-100: {label: 100 W HPS decorative light, price: 7.20, kwh: 40}
            fiberglass-pole: {label: Fiberglass pole, price: 3.00}
        - &pca
          {type: rider, code: pca-1, label: Power cost adjustment, source: Electric Tariff 28.21}
        - &green {type: green_blocks, source: Electric Tariff 28.16, kwh: 50, price: 1.00}

  20:
    - effective: 2016-09-01
      source: Electric Tariff 28.20
      name: Outdoor Area Lighting
      revenue_class: lighting
      charges:
        - type: fixtures
          each:
            security-led-48: {label: 48 W LED security light, price: 9.25, kwh: 20}
            security-led-92: {label: 92 W LED security light, price: 12.35, kwh: 40}
            security-hps-100: {label: 100 W HPS security light, price: 9.25, kwh: 40}
            security-hps-250: {label: 250 W HPS security light, price: 12.35, kwh: 100}
            flood-led-51: {label: 51 W LED flood light, price: 11.85, kwh: 22}
            flood-led-85: {label: 85 W LED flood light, price: 14.40, kwh: 40}
            flood-hps-100: {label: 100 W HPS flood light, price: 11.85, kwh: 40}
            flood-hps-250: {label: 250 W HPS flood light, price: 14.40, kwh: 100}
            # A metered light's energy is on the member's own meter.
            security-led-48-metered: {label: Metered 48 W LED security light, price: 6.40}
            security-led-92-metered: {label: Metered 92 W LED security light, price: 6.40}
            security-hps-100-metered: {label: Metered 100 W HPS security light, price: 6.40}
            security-hps-250-metered: {label: Metered 250 W HPS security light, price: 6.40}
            flood-led-51-metered: {label: Metered 51 W LED flood light, price: 8.90}
            flood-led-85-metered: {label: Metered 85 W LED flood light, price: 8.90}
            flood-hps-100-metered: {label: Metered 100 W HPS flood light, price: 8.90}
            flood-hps-250-metered: {label: Metered 250 W HPS flood light, price: 8.90}
        - *pca
        - *green

closed_fixtures:
  - effective: 2017-05-01
    source: Electric Tariff 28.10, 28.20
    fixtures: [
      cobra-hps-70, cobra-hps-100, cobra-hps-250, cobra-hps-400, cobra-mv-175,
      decorative-hps-70, decorative-hps-100,
      security-hps-100, security-hps-250, flood-hps-100, flood-hps-250,
      security-hps-100-metered, security-hps-250-metered,
      flood-hps-100-metered, flood-hps-250-metered,
    ]
