"""What a run is asked to do: the schema, formulas and schedules."""
