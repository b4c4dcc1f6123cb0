"""Dagster assets, checks, partitions, jobs and schedules."""
