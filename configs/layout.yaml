seed_everything: 0
model:
  kind: layout
  width: 16
  learning_rate: 0.003
  export: runs/layout.safetensors
data:
  batch_size: 32
  epoch_batches: 300
  validation_batches: 15
trainer:
  max_epochs: 13
  default_root_dir: runs/layout
