rate_limits:
  103:
    - effective: 2016-09-01
      source: Electric Tariff 28.4
      most_kw: 200
      advice: A load that was connected by November 1, 2012 may stay. Otherwise offer Rate 14 or 18.
  111:
    - effective: 2016-09-01
      source: Electric Tariff 28.11
      no_generator: true
      advice: >-
        A member who had both the rate and the generator before July 1, 2014 may stay, unless the
        generator has grown. Otherwise end the Heat Plus service.
  14:
    - effective: 2016-09-01
      source: Electric Tariff 28.14
      yearly_kwh_over: 500000
      advice: A service that has had this rate without a break since January 1, 2014 may stay.
  18:
    - effective: 2016-09-01
      source: Electric Tariff 28.18
      yearly_kwh_over: 250000
      advice: A service that needs a transformer of 150 kVA or more may stay.
