seed_everything: 0
model:
  kind: deblur
  width: 32
  learning_rate: 0.002
  export: runs/deblur.safetensors
data:
  batch_size: 16
  epoch_batches: 1000
  validation_batches: 50
trainer:
  max_epochs: 13
  default_root_dir: runs/deblur
