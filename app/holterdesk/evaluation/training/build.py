"""The whole of the default method's training, in order. Each step draws from its own stream of the seed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from holterdesk.analysis.adaptation.patient_model import KERNEL_FILE, traits_of
from holterdesk.analysis.detection.conditioning import WORKING_FS
from holterdesk.analysis.detection.detector import DETECTOR_FILE
from holterdesk.analysis.network import Weights, load_weights, save_weights
from holterdesk.analysis.rhythm.reader import READER_FILE
from holterdesk.analysis.rhythm.weighing import TREES_FILE
from holterdesk.analysis.signal import ArraySignal
from holterdesk.analysis.waves.p_network import P_NETWORK_FILE
from holterdesk.evaluation.splits import FOLDS, WITH_BEAT_LABELS, DataFolder, fold_of, training_records
from holterdesk.evaluation.training import (
    PARTS,
    af,
    classifier,
    detector,
    kernel,
    p_network,
    reader,
    rhythm_trees,
    waves,
)
from holterdesk.evaluation.training.examples import Examples, examples_of, true_outcomes
from holterdesk.evaluation.training.material import Material, load_material
from holterdesk.evaluation.training.noise import NoiseBank
from holterdesk.evaluation.training.p_labels import with_p_waves
from holterdesk.evaluation.training.simulation.composer import compose, compose_atrial
from holterdesk.evaluation.training.simulation.donors import Donors
from holterdesk.evaluation.training.variations import varied, with_intermittent_block, with_sinus_arrhythmia
from holterdesk.evaluation.unseen import fold_folder, without_fold
from holterdesk.methods.default import CLASSIFIER_FILE
from holterdesk.methods.pipeline import analyze_signal
from holterdesk.progress import Progress, no_progress, part_of
from holterdesk.shipped import models_from

# Simulated patients in each fold: short, eventful ones for the networks that read the signal, and longer
# ones for the classifier. Those in one atrial rhythm after another are for the P-wave network alone.
_EVENTFUL_A_FOLD, _EVENTFUL_S = 2000, 90
_ATRIAL_A_FOLD, _ATRIAL_S = 1500, 60
_COMPOSED_A_FOLD, _SHORT_A_FOLD = 190, 90
_VARIANTS_A_RECORD = 4
_FURTHER_STEPS = 0.4
# The fold that is left out, or None for the shipped model.
Unseen = int | None
ByFold = list[list[Material]]


@dataclass
class Training:
    """Writes models into `out`. A part that is not trained is taken from there, or else as shipped."""

    data: DataFolder
    out: Path
    seed: int = 0
    effort: float = 1.0  # the share of the full steps and examples
    targets: Sequence[Unseen] = (*range(FOLDS), None)

    def run(self, parts: Sequence[str] = PARTS, progress: Progress = no_progress) -> None:
        steps: dict[str, Callable[[Progress], None]] = {
            "detector": self._train_detector,
            "rhythm": self._train_reader,
            "trees": self._train_trees,
            "p-waves": self._train_p_network,
            "waves": self._train_waves,
            "af": self._train_af,
            "classifier": self._train_classifier,
            "folds": self._train_fold_classifiers,
            "adaptation": self._train_adaptation,
        }
        chosen = [part for part in PARTS if part in parts]
        with models_from(self.out):
            for done, part in enumerate(chosen):
                steps[part](_named(part_of(progress, done / len(chosen), (done + 1) / len(chosen)), part))

    def _train_detector(self, progress: Progress) -> None:
        self._train_on_excerpts(DETECTOR_FILE, detector.train_detector, detector.STEPS, progress)

    def _train_reader(self, progress: Progress) -> None:
        self._train_on_excerpts(READER_FILE, reader.train_reader, reader.STEPS, progress)

    def _train_trees(self, progress: Progress) -> None:
        for unseen, folder, share in self._each(self.targets, progress):
            rng, count = self._rng(f"trees without {unseen}"), self._scaled(rhythm_trees.TREES)
            trees = rhythm_trees.train_trees(self._material(unseen), self._noise, rng, count, share)
            save_weights(folder / TREES_FILE, trees)

    def _train_p_network(self, progress: Progress) -> None:
        self._records = {
            name: with_p_waves(self.data, name, record) for name, record in self._records.items()
        }
        self._train_on_excerpts(
            P_NETWORK_FILE, p_network.train_p_network, p_network.STEPS, progress, self._atrial
        )

    def _train_on_excerpts(
        self, name: str, train: Callable[..., Weights], steps: int, progress: Progress, *more: ByFold
    ) -> None:
        for unseen, folder, share in self._each(self.targets, progress):
            # The shipped network is that of the first fold, trained further on every patient.
            first = fold_folder(self.out, 0) / name
            start = load_weights(first) if unseen is None and first.is_file() else None
            rng = self._rng(f"{name} without {unseen}")
            count = self._scaled(steps if start is None else round(steps * _FURTHER_STEPS))
            save_weights(
                folder / name, train(self._material(unseen, *more), self._noise, rng, count, share, start)
            )

    def _train_waves(self, progress: Progress) -> None:
        waves.train_waves(self.data, self.out, self.seed, progress, steps=self._scaled(waves.STEPS))

    def _train_af(self, progress: Progress) -> None:
        af.train_af(self.data, self.out, self.seed, progress)

    def _train_classifier(self, progress: Progress) -> None:
        self._fit_classifiers([each for each in self.targets if each is None], classifier.MEMBERS, progress)

    def _train_fold_classifiers(self, progress: Progress) -> None:
        self._fit_classifiers(
            [each for each in self.targets if each is not None], classifier.FOLD_MEMBERS, progress
        )

    def _train_adaptation(self, progress: Progress) -> None:
        """Only a classifier that has not seen a patient makes the mistakes that answers must mend."""
        reviews = {
            name: self._review(name)
            for name, record in self._records.items()
            if record.source in ("mitdb", "svdb")
        }
        for unseen, folder, share in self._each(self.targets, progress):
            seen = [review for name, review in reviews.items() if fold_of(name) != unseen]
            weights = kernel.train_kernel(seen, self._rng("adaptation"), self._scaled(kernel.STEPS), share)
            save_weights(folder / KERNEL_FILE, weights)

    def _fit_classifiers(self, targets: Sequence[Unseen], members: int, progress: Progress) -> None:
        progress(0, "Preparing examples")
        for unseen, folder, share in self._each(targets, progress):
            examples = [
                each for fold, of_fold in enumerate(self._examples) if fold != unseen for each in of_fold
            ]
            rng, steps = self._rng(f"classifier without {unseen}"), self._scaled(classifier.STEPS)
            model = classifier.train_classifier(examples, rng, steps, self._scaled(members), share)
            save_weights(folder / CLASSIFIER_FILE, model)

    def _review(self, name: str) -> kernel.ReviewedRecord:
        record = self._records[name]
        with without_fold(fold_of(name)):
            analysis = analyze_signal(ArraySignal(record.mv.T, WORKING_FS))
        outcome, known = true_outcomes(analysis.sample, record, WORKING_FS)
        return kernel.ReviewedRecord(traits_of(analysis, known), outcome[known])

    def _each(self, targets: Sequence[Unseen], progress: Progress) -> Iterator[tuple[Unseen, Path, Progress]]:
        for done, unseen in enumerate(targets):
            folder = self.out if unseen is None else fold_folder(self.out, unseen)
            yield unseen, folder, part_of(progress, done / len(targets), (done + 1) / len(targets))

    @cached_property
    def _records(self) -> dict[str, Material]:
        return {record: load_material(self.data, record) for record in training_records(self.data)}

    def _real(self, fold: int) -> list[Material]:
        return [record for name, record in self._records.items() if fold_of(name) == fold]

    def _material(self, unseen: Unseen, *more: ByFold) -> list[Material]:
        real = [self._real(fold) for fold in range(FOLDS)]
        folds = (fold for fold in range(FOLDS) if fold != unseen)
        return [each for fold in folds for part in (real, self._eventful, *more) for each in part[fold]]

    @cached_property
    def _noise(self) -> NoiseBank:
        return NoiseBank(self.data, self._rng("noise"))

    @cached_property
    def _donors(self) -> list[Donors]:
        """A simulated patient is made of the waves of one fold alone, and so belongs to it."""
        return [Donors(self._real(fold)) for fold in range(FOLDS)]

    @cached_property
    def _eventful(self) -> ByFold:
        rng, count = self._rng("eventful"), self._scaled(_EVENTFUL_A_FOLD)
        return [
            [compose(each, self._noise, rng, _EVENTFUL_S, True) for _ in range(count)]
            for each in self._donors
        ]

    @cached_property
    def _atrial(self) -> ByFold:
        rng, count = self._rng("atrial"), self._scaled(_ATRIAL_A_FOLD)
        return [
            [compose_atrial(each, self._noise, rng, _ATRIAL_S) for _ in range(count)] for each in self._donors
        ]

    @cached_property
    def _examples(self) -> list[list[Examples]]:
        return [self._examples_of_fold(fold) for fold in range(FOLDS)]

    def _examples_of_fold(self, fold: int) -> list[Examples]:
        """Its records as they are, varied, and composed into simulated patients.

        They are read by networks that have not seen them, as a new patient is.
        """
        rng, donors, noise = self._rng(f"examples of {fold}"), self._donors[fold], self._noise
        records = [record for record in self._real(fold) if record.source in WITH_BEAT_LABELS]
        with_ectopy = [record for record in records if record.source in ("mitdb", "svdb")]

        def to_vary() -> Iterator[Material]:
            yield from records + with_ectopy * self._scaled(_VARIANTS_A_RECORD)
            for alter in (with_sinus_arrhythmia, with_intermittent_block):
                yield from (alter(record, rng) for record in with_ectopy)
            yield from (compose(donors, noise, rng) for _ in range(self._scaled(_COMPOSED_A_FOLD)))
            yield from (compose(donors, noise, rng, 150, True) for _ in range(self._scaled(_SHORT_A_FOLD)))

        with without_fold(fold):
            examples = [examples_of(record) for record in records] * 2
            examples += [examples_of(*varied(record, noise, rng)) for record in to_vary()]
        return [each for each in examples if each is not None]

    def _rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, *purpose.encode()])

    def _scaled(self, full: int) -> int:
        return max(round(full * self.effort), 1)


def _named(progress: Progress, part: str) -> Progress:
    return lambda share, step: progress(share, f"{part}: {step}")
