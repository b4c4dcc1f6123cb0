"""What is made for people to read: charts, the report, the carbon statement, and the reference for the site file."""
