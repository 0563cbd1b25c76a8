# The fourth run of layout. Give it after layout.yaml, whose other settings it keeps.
model:
  start_from: runs/layout-plates.safetensors
  learning_rate: 0.0006
  export: runs/layout-mild.safetensors
data:
  past_epochs: 62
trainer:
  max_epochs: 5
  default_root_dir: runs/layout-mild
