"""The network: an encoder over the last two days, and a decoder that gives three quantiles for each lead."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch
from torch import nn

from ies_platform.forecast.features import Singles
from ies_platform.progress import track

Weights = dict[str, Singles]
_QUANTILES = (0.1, 0.5, 0.9)
_UNITS = 64
_BATCH = 64
_EPOCHS = 6
_FEWEST_BATCHES, _MOST_BATCHES = 120, 1000
_SEED = 0


class _Network(nn.Module):
    def __init__(self, past_width: int, ahead_width: int, target_count: int) -> None:
        super().__init__()
        self.encoder = nn.LSTM(past_width, _UNITS, batch_first=True)
        self.decoder = nn.LSTM(ahead_width, _UNITS, batch_first=True)
        self.dropout = nn.Dropout(0.1)
        self.head = nn.Linear(_UNITS + ahead_width, target_count * len(_QUANTILES))
        # Starting from no correction keeps a briefly trained network near the daily profile.
        nn.init.zeros_(self.head.weight)
        nn.init.zeros_(self.head.bias)

    def forward(self, past: torch.Tensor, ahead: torch.Tensor) -> torch.Tensor:
        decoded, _ = self.decoder(ahead, self.encoder(past)[1])
        corrections: torch.Tensor = self.head(torch.cat([self.dropout(decoded), ahead], dim=-1))
        return corrections.reshape(*corrections.shape[:2], -1, len(_QUANTILES))


@contextmanager
def _reproducible() -> Iterator[None]:
    """Seeded, and on one thread, because the order of a parallel sum depends on the number of cores."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(_SEED)
            yield
    finally:
        torch.set_num_threads(threads)


def fit(past: Singles, ahead: Singles, corrections: Singles) -> Weights:
    """Train on the pinball loss. A NaN among the `corrections` is left out."""
    with _reproducible():
        network = _Network(past.shape[2], ahead.shape[2], corrections.shape[2])
        batches = int(np.clip(_EPOCHS * len(past) // _BATCH, _FEWEST_BATCHES, _MOST_BATCHES))
        optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.1)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, max_lr=5e-3, total_steps=batches)
        quantiles, draws = torch.tensor(_QUANTILES), np.random.default_rng(_SEED)
        for _ in track(range(batches), "Training"):
            rows = draws.integers(len(past), size=_BATCH)
            wanted = torch.from_numpy(corrections[rows])[..., None]
            error = wanted.nan_to_num() - network(torch.from_numpy(past[rows]), torch.from_numpy(ahead[rows]))
            loss = (torch.maximum(quantiles * error, (quantiles - 1) * error) * ~wanted.isnan()).mean()
            optimiser.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimiser.step()
            schedule.step()
    return {name: tensor.numpy() for name, tensor in network.state_dict().items()}


def apply(weights: Weights, past: Singles, ahead: Singles) -> Singles:
    """Corrections by issue, lead, target and quantile."""
    with _reproducible(), torch.no_grad():
        network = _Network(past.shape[2], ahead.shape[2], len(weights["head.bias"]) // len(_QUANTILES))
        network.load_state_dict({name: torch.tensor(array) for name, array in weights.items()})
        quantiles = network.eval()(torch.from_numpy(past), torch.from_numpy(ahead))
    return np.sort(quantiles.numpy(), axis=-1)
