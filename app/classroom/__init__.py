"""A class as the market: the lecturer's screen, the students' phones and three games."""
