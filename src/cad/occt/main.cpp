#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <algorithm>
#include <cstdio>

#include "bridge.hpp"

namespace {

FILE *answer;

void send(const Spline &spline) {
  ::send(spline.bases.size());
  for (const Spline::Basis &basis : spline.bases) {
    ::send(basis.degree);
    ::send(basis.count);
    for (const double knot : basis.knots) ::send(knot);
  }
  for (const double number : spline.points) ::send(number);
}

void receive(void *data, size_t bytes) {
  if (fread(data, 1, bytes, stdin) != bytes) throw std::runtime_error("the request is cut short");
}

std::string receive_text() {
  std::string text(receive_integer(), ' ');
  receive(text.data(), text.size());
  return text;
}

Spline receive_spline() {
  Spline spline;
  spline.bases.resize(receive_integer());
  size_t count = 1;
  for (Spline::Basis &basis : spline.bases) {
    basis.degree = receive_integer();
    basis.count = receive_integer();
    basis.knots = receive_numbers(basis.count + basis.degree + 1);
    count *= basis.count;
  }
  spline.points = receive_numbers(4 * count);
  return spline;
}

void lower_limit(int resource, double most) {
  rlimit limit;
  if (getrlimit(resource, &limit) != 0) return;
  limit.rlim_cur = std::min(limit.rlim_cur, static_cast<rlim_t>(most));
  setrlimit(resource, &limit);
}

// A damaged file can send OpenCASCADE into an endless loop. Sound ones take under a second and
// 30 MB for each megabyte.
void limit_effort(const char *path, double patience) {
  struct stat file;
  const double megabytes = stat(path, &file) == 0 ? 1e-6 * file.st_size : 0;
  lower_limit(RLIMIT_CPU, patience * (15 + 10 * megabytes));
  lower_limit(RLIMIT_AS, 2e9 + 1e8 * megabytes);
}

void run(const std::string &job, bool iges) {
  const char *path = "/proc/self/fd/0";
  if (job == "read") {
    limit_effort(path, 1);
    (iges ? read_iges : read_step)(path);
  } else if (job == "walls") {
    limit_effort(path, 10);
    send_midsurfaces(receive_faces());
  } else {
    const std::vector<Face> faces = receive_faces();
    const std::string file = job == "sew" ? write_quilt(faces)
                             : iges       ? write_iges(faces)
                                          : write_step(faces);
    ::send(KL_CAD_FILE);
    ::send(file);
  }
}

}  // namespace

int receive_integer() {
  double number;
  receive(&number, sizeof number);
  return static_cast<int>(number);
}

std::vector<double> receive_numbers(size_t count) {
  std::vector<double> numbers(count);
  receive(numbers.data(), count * sizeof(double));
  return numbers;
}

void send(double number) {
  fwrite(&number, sizeof number, 1, answer);
}

void send(const std::string &text) {
  send(text.size());
  fwrite(text.data(), 1, text.size(), answer);
}

void send(const Face &face) {
  send(KL_CAD_FACE);
  send(face.name);
  send(face.kind);
  send(face.marks);
  send(face.solid);
  send(face.surface);
  send(face.loops.size());
  for (const std::vector<Spline> &loop : face.loops) {
    send(loop.size());
    for (const Spline &curve : loop) send(curve);
  }
}

void send_warning(const std::string &text) {
  send(KL_CAD_WARNING);
  send(text);
}

std::vector<Face> receive_faces() {
  if (receive_integer() != KL_CAD_PROTOCOL)
    throw std::runtime_error("klua-cad is of another build");
  std::vector<Face> faces;
  while (receive_integer() == KL_CAD_FACE) {
    Face &face = faces.emplace_back();
    face.name = receive_text();
    face.surface = receive_spline();
    face.loops.resize(receive_integer());
    for (std::vector<Spline> &loop : face.loops) {
      loop.resize(receive_integer());
      for (Spline &curve : loop) {
        curve = receive_spline();
        receive(&curve.from, sizeof curve.from);
        receive(&curve.to, sizeof curve.to);
      }
    }
  }
  return faces;
}

int main(int count, char **arguments) {
  if (count != 3) {
    fputs("klua-cad translates CAD files for klua, which starts it. See klua --inspect.\n", stderr);
    return 2;
  }
  // OpenCASCADE prints to stdout in places that its messenger does not govern.
  answer = fdopen(dup(STDOUT_FILENO), "wb");
  if (!answer || !freopen("/dev/null", "w", stdout)) return 1;
  Message::DefaultMessenger()->ChangePrinters().Clear();
  lower_limit(RLIMIT_CORE, 0);

  send(KL_CAD_PROTOCOL);
  try {
    run(arguments[1], std::string(arguments[2]) == "iges");
  } catch (const Standard_Failure &failure) {
    send(KL_CAD_ERROR);
    send(std::string("OpenCASCADE failed: ") + failure.GetMessageString());
  } catch (const std::exception &failure) {
    send(KL_CAD_ERROR);
    send(failure.what());
  }
  send(KL_CAD_END);
  _exit(fclose(answer) == 0 ? 0 : 1);  // taking the model apart would take as long as reading it
}
