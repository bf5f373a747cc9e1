"""A day of the Iberian day-ahead market, from the files that OMIE publishes."""
