/* Reaches a struct's fields as the interpreter does: by an offset remembered at each place in the code.
 *
 * Cython looks a field up by name every time, which costs several times as much, and the compiled
 * modules do little else. hatch_build.py points their attribute reads and writes here. Whatever is
 * not a plain, filled slot of the type last seen at that place goes the ordinary way.
 */
#include <structmember.h>

typedef struct {
    unsigned int type_version; /* Unique to a type, and replaced if the type is changed. */
    Py_ssize_t offset;         /* 0 if the attribute is not a slot. */
} FieldCache;

static void remember_field(FieldCache *cache, PyObject *object, PyObject *name) {
#ifndef Py_GIL_DISABLED
    PyTypeObject *type = Py_TYPE(object);
    if (cache->type_version && cache->type_version == type->tp_version_tag) {
        return;
    }
    PyObject *found = _PyType_Lookup(type, name); /* It also gives the type a version, if it can. */
    cache->type_version = type->tp_version_tag;
    cache->offset = 0;
    if (cache->type_version && found && Py_IS_TYPE(found, &PyMemberDescr_Type)
        && PyObject_TypeCheck(object, PyDescr_TYPE(found))) {
        PyMemberDef *member = ((PyMemberDescrObject *)found)->d_member;
        if (member->type == T_OBJECT_EX && member->flags == 0) {
            cache->offset = member->offset;
        }
    }
#endif
}

static inline PyObject **find_field(FieldCache *cache, PyObject *object) {
    if (cache->offset && cache->type_version == Py_TYPE(object)->tp_version_tag) {
        return (PyObject **)((char *)object + cache->offset);
    }
    return NULL;
}

static inline PyObject *read_field(FieldCache *cache, PyObject *object, PyObject *name) {
    PyObject **field = find_field(cache, object);
    if (field && *field) {
        return Py_NewRef(*field);
    }
    if (Py_TYPE(object)->tp_getattro == PyObject_GenericGetAttr) {
        remember_field(cache, object, name);
    }
    return PyObject_GetAttr(object, name);
}

static inline int write_field(FieldCache *cache, PyObject *object, PyObject *name, PyObject *value) {
    PyObject **field = find_field(cache, object);
    if (field && *field) {
        Py_SETREF(*field, Py_NewRef(value));
        return 0;
    }
    int status = PyObject_SetAttr(object, name, value);
    /* A frozen struct refuses the write, and one that the collector follows may need telling of it. */
    if (status == 0 && !PyObject_IS_GC(object)) {
        remember_field(cache, object, name);
    }
    return status;
}

/* Makes a struct by the same offsets. Calls are pointed here too, and all but those that give each field of
 * a plain struct in order go the ordinary way. */

#define MOST_FIELDS 16

typedef struct {
    unsigned int type_version;
    Py_ssize_t fields; /* -1 if it is not a plain struct. */
    unsigned short offsets[MOST_FIELDS];
} CallCache;

/* Plain is no collector, no hook, and no slot that is not one of the fields. */
static void remember_call(CallCache *cache, PyObject *made, PyObject *const *values, Py_ssize_t count) {
    PyTypeObject *type = Py_TYPE(made);
    PyObject *names = PyObject_GetAttrString((PyObject *)type, "__struct_fields__");
    PyErr_Clear();
    int is_plain = names && PyTuple_Check(names) && PyTuple_GET_SIZE(names) == count && count <= MOST_FIELDS
        && !PyType_IS_GC(type) && !PyObject_HasAttrString((PyObject *)type, "__post_init__")
        && (size_t)type->tp_basicsize == sizeof(PyObject) + count * sizeof(PyObject *);
    for (Py_ssize_t index = 0; is_plain && index < count; index++) {
        FieldCache field = {0, 0};
        remember_field(&field, made, PyTuple_GET_ITEM(names, index));
        is_plain = field.offset && *(PyObject **)((char *)made + field.offset) == values[index];
        cache->offsets[index] = (unsigned short)field.offset;
    }
    Py_XDECREF(names);
    cache->fields = is_plain ? count : -1;
    cache->type_version = type->tp_version_tag;
}

static inline PyObject *call(CallCache *cache, PyObject *callable, PyObject *const *values, size_t flagged) {
    PyTypeObject *type = (PyTypeObject *)callable;
    Py_ssize_t count = PyVectorcall_NARGS(flagged);
    int is_known = cache->type_version && PyType_Check(callable) && cache->type_version == type->tp_version_tag;
    if (is_known && cache->fields == count) {
        PyObject *made = PyObject_New(PyObject, type);
        for (Py_ssize_t index = 0; made && index < count; index++) {
            *(PyObject **)((char *)made + cache->offsets[index]) = Py_NewRef(values[index]);
        }
        return made;
    }
    PyObject *result = PyObject_Vectorcall(callable, values, flagged, NULL);
    if (!is_known && result && Py_IS_TYPE(result, type)) {
        remember_call(cache, result, values, count);
    }
    return result;
}
