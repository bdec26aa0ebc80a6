"""All settings. The defaults here are the `default` preset."""

from lift._config.classes import ClassSettings
from lift._config.detector import DetectorSettings, VisualSettings
from lift._config.features import CameraSettings, MatchingSettings, ReidSettings
from lift._config.input import InputSettings
from lift._config.section import Section
from lift._config.solver import SolverSettings
from lift._config.stages import (
    CostSettings,
    FilterSettings,
    GraphSettings,
    LinkSettings,
    PostSettings,
)
from lift._config.window import WindowSettings


class Settings(Section):
    """One section a stage, in the order in which they run."""

    images: bool = True
    """False uses boxes alone, even where there are frames."""

    input: InputSettings = InputSettings()
    detector: DetectorSettings = DetectorSettings()
    filter: FilterSettings = FilterSettings()
    classes: ClassSettings = ClassSettings()
    reid: ReidSettings = ReidSettings()
    camera: CameraSettings = CameraSettings()
    matching: MatchingSettings = MatchingSettings()
    window: WindowSettings = WindowSettings()
    costs: CostSettings = CostSettings()
    graph: GraphSettings = GraphSettings()
    solver: SolverSettings = SolverSettings()
    link: LinkSettings = LinkSettings()
    visual: VisualSettings = VisualSettings()
    post: PostSettings = PostSettings()
