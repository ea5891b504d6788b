// Puts 360° video on the inside of a three.js sphere.
import { decode } from 'shadec';
import * as THREE from 'three';

const renderer = new THREE.WebGLRenderer();
document.body.append(renderer.domElement);
const camera = new THREE.PerspectiveCamera(75, 2);
const map = Object.assign(new THREE.VideoFrameTexture(), { colorSpace: THREE.SRGBColorSpace });
const scene = new THREE.Scene().add(
  new THREE.Mesh(new THREE.SphereGeometry(10, 64, 32).scale(-1, 1, 1), new THREE.MeshBasicMaterial({ map })),
);

for await (const frame of decode('video.mp4')) {
  const image = await frame.toVideoFrame();
  frame.close();
  map.setFrame(image);
  camera.rotation.y += 0.01;
  renderer.render(scene, camera);
  image.close();
  await new Promise(requestAnimationFrame);
}
document.title = 'done';
