import numpy as np

def label_components(
    order: int, offsets: np.ndarray, incidences: np.ndarray
) -> tuple[int, np.ndarray]: ...
