# The sixth run of sheet. Give it after sheet.yaml, whose other settings it keeps.
model:
  start_from: runs/sheet-artwork-mean.safetensors
  learning_rate: 0.0015
  export: runs/sheet-edges.safetensors
data:
  past_epochs: 70
trainer:
  max_epochs: 13
  default_root_dir: runs/sheet-edges
