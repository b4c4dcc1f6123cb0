"""Many plans or runs side by side: sweeps, and replays on a plan's sizes."""
