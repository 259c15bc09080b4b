# Staff enter the degree days and the forecasts. Until they do, past bills stand in.
weather_estimates:
  - effective: 2016-09-01
    source: Electric Tariff 28.11
    assumed: >-
      The tariff gives no formula. The usual estimate is scaled by heating plus cooling degree days
      a day, against those of the periods that it is made from.
    rates: ["111"]

budget_projection:
  - effective: 2016-09-01
    source: Electric Tariff 11.5
    assumed: >-
      The tariff gives no way to normalize weather. Each service's own kWh for a degree day are
      fitted by least squares, once it has nine billed periods.
    normal_weather_periods: 9
    forecast_riders: true
