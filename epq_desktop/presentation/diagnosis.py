"""Why there is no plan, in words."""

from epq_desktop.analysis.diagnosis import Diagnosis as Diagnosis
from epq_desktop.analysis.diagnosis import Remedy as Remedy
from epq_desktop.analysis.diagnosis import diagnose as diagnose
