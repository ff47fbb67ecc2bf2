CODES: dict[int, str]
