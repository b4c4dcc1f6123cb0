"""Dagster assets, checks, partitions, jobs and schedules."""

import warnings

import dagster as dg

# Backfill policies are marked beta; that is for us to watch, not for users.
warnings.filterwarnings("ignore", category=dg.BetaWarning)
