NAME: str
WIDTH: int
