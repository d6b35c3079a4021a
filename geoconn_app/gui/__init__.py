"""The window: project tree, views, generated forms and jobs."""

import os

# pyvistaqt, superqt and qtawesome choose their Qt binding when they are first imported.
os.environ["QT_API"] = "pyside6"
