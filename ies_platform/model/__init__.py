"""The energy system as Pyomo blocks, compiled once and solved by HiGHS."""
