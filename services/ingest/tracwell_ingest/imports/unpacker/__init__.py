"""Opens a workbook in a process of its own. It imports nothing else of ours, to start quickly."""
